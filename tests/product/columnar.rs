//! Parquet and Arrow IPC files.

use std::fs::{self, File};
use std::process::Command;
use std::sync::Arc;

use arrow_array::builder::UnionBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::{Decimal128Type, Int8Type, Int32Type};
use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Date64Array, Decimal128Array, DictionaryArray,
    FixedSizeListArray, Float64Array, Int32Array, IntervalYearMonthArray, ListArray, RecordBatch,
    RunArray, StringArray, StringViewArray, Time32MillisecondArray, Time32SecondArray,
    TimestampMillisecondArray, TimestampSecondArray,
};
use arrow_ipc::reader::FileReader;
use arrow_ipc::writer::FileWriter;
use arrow_schema::{DataType, Field};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use parquet::data_type::{Int96, Int96Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::support::{Folder, Run, charge, invoice_lines, invoice_table, with_kinds};

const FORMATS: [&str; 2] = ["parquet", "arrow"];

pub fn decimals(counts: impl IntoIterator<Item = Option<i64>>, digits: u8, scale: i8) -> ArrayRef {
    let array: Decimal128Array = counts.into_iter().map(|count| count.map(i128::from)).collect();
    Arc::new(array.with_precision_and_scale(digits, scale).unwrap())
}

/// Writes row groups or batches of 9,000 rows.
pub fn write(folder: &Folder, name: &str, columns: &[(&str, ArrayRef)]) {
    let batch = RecordBatch::try_from_iter(columns.iter().cloned()).unwrap();
    let (file, rows) = (File::create(folder.path(name)).unwrap(), batch.num_rows());
    if name.ends_with(".parquet") {
        let properties = WriterProperties::builder().set_max_row_group_row_count(Some(9000));
        let mut writer =
            ArrowWriter::try_new(file, batch.schema(), Some(properties.build())).unwrap();
        writer.write(&batch).unwrap();
        writer.close().unwrap();
    } else {
        let mut writer = FileWriter::try_new(file, batch.schema_ref()).unwrap();
        for start in (0..rows).step_by(9000) {
            writer.write(&batch.slice(start, (rows - start).min(9000))).unwrap();
        }
        writer.finish().unwrap();
    }
}

pub fn read(folder: &Folder, name: &str) -> Vec<RecordBatch> {
    let file = File::open(folder.path(name)).unwrap();
    if name.ends_with(".parquet") {
        ParquetRecordBatchReader::try_new(file, 5000).unwrap().map(Result::unwrap).collect()
    } else {
        FileReader::try_new(file, None).unwrap().map(Result::unwrap).collect()
    }
}

/// Checks that the file has just these columns.
#[track_caller]
pub fn assert_holds(folder: &Folder, name: &str, columns: &[(&str, ArrayRef)]) {
    let mut row = 0;
    for batch in read(folder, name) {
        let names: Vec<_> = batch.schema_ref().fields().iter().map(|it| it.name()).collect();
        assert_eq!(names, columns.iter().map(|it| it.0).collect::<Vec<_>>());
        for (found, (header, expected)) in batch.columns().iter().zip(columns) {
            assert!(*found == expected.slice(row, found.len()), "{name}: {header} from row {row}");
        }
        row += batch.num_rows();
    }
    assert_eq!(row, columns[0].1.len());
}

fn invoice_columns(rows: usize) -> Vec<(&'static str, ArrayRef)> {
    let column = |index: usize| invoice_lines(rows).map(move |line| Some(line[index]));
    let charges =
        invoice_lines(rows).map(|[price, discount, tax]| Some(charge(price, discount, tax)));
    vec![
        ("Price", decimals(column(0), 12, 2)),
        ("Discount", decimals(column(1), 5, 4)),
        ("Tax", decimals(column(2), 30, 4)),
        ("Charge", decimals(charges, 12, 2)),
    ]
}

#[test]
fn other_columns_pass_through_between_any_formats() {
    let (folder, rows) = (Folder::new(), 20_000);
    let lists = (0..rows).map(|row| (row % 5 > 0).then(|| vec![Some(row); row as usize % 3]));
    let mut columns = invoice_columns(rows as usize);
    columns
        .insert(0, ("Parts", Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(lists))));
    columns.insert(2, ("Id", Arc::new(Int32Array::from_iter_values(0..rows))));
    for from in FORMATS {
        write(&folder, &format!("in.{from}"), &columns[..5]);
        for to in FORMATS {
            folder.run(&format!("eval invoice.ads Charge in.{from} -o out.{to}")).succeeds();
            assert_holds(&folder, &format!("out.{to}"), &columns);
        }
        folder
            .run(&format!("eval invoice.ads Charge in.{from} --result-only -o in.{from}"))
            .succeeds();
        assert_holds(&folder, &format!("in.{from}"), &columns[5..]);
    }
}

#[test]
fn columns_become_csv_and_csv_becomes_columns() {
    let (folder, columns, (input, output)) =
        (Folder::new(), invoice_columns(10_000), invoice_table(10_000));
    for format in FORMATS {
        write(&folder, &format!("in.{format}"), &columns[..3]);
        assert!(folder.run(&format!("eval invoice.ads Charge in.{format}")).succeeds() == output);

        folder.pipe(&format!("eval invoice.ads Charge -o out.{format}"), &input).succeeds();
        let text = |index: usize| -> ArrayRef {
            Arc::new(
                input.lines().skip(1).map(|it| it.split(',').nth(index)).collect::<StringArray>(),
            )
        };
        let expected =
            [("Price", text(0)), ("Discount", text(1)), ("Tax", text(2)), columns[3].clone()];
        assert_holds(&folder, &format!("out.{format}"), &expected);
    }
}

#[test]
fn nulls_stay_null_and_marks_are_text() {
    for format in FORMATS {
        let folder = with_kinds();
        let costs =
            ["1.234,50", "1", "x", "NA", "1"].into_iter().collect::<DictionaryArray<Int32Type>>();
        let guests = Int32Array::from(vec![Some(2), Some(0), Some(1), Some(0), None]);
        let name = format!("in.{format}");
        write(&folder, &name, &[("total cost", Arc::new(costs)), ("GUESTS", Arc::new(guests))]);
        folder
            .run(&format!("eval kinds.ads Share {name}"))
            .fails(1, &["row 2", "division by zero"]);
        let arguments =
            format!("eval kinds.ads Share {name} --on-error mark --result-only -o {name}");
        folder.run(&arguments).succeeds();
        let marks =
            StringArray::from(vec![None, Some("division_by_zero"), Some("unreadable"), None, None]);
        let shares = decimals([Some(61_725), None, None, None, None], 12, 2);
        assert_holds(&folder, &name, &[("Share", shares), ("error", Arc::new(marks))]);
    }
}

#[test]
fn errors_count_rows_across_row_groups() {
    for format in FORMATS {
        let folder = with_kinds();
        let counts =
            Int32Array::from_iter_values((1..30_000).map(|row| if row < 20_000 { 1 } else { row }));
        write(&folder, &format!("in.{format}"), &[("X", Arc::new(counts))]);
        let run = folder.run(&format!("eval kinds.ads Same_Count in.{format} -o out.{format}"));
        run.fails(1, &["row 20000:", "X = 20000"]);
    }
}

#[test]
fn a_float_counts_as_its_exact_value() {
    let folder = with_kinds();
    write(&folder, "in.parquet", &[("X", Arc::new(Float64Array::from(vec![0.25, 19.99])))]);
    let arguments = "eval kinds.ads Same_Money in.parquet --result-only";
    folder.run(arguments).fails(2, &["row 2", "exact binary value", "--inexact round"]);
    assert_eq!(
        folder.run(&format!("{arguments} --inexact round")).succeeds(),
        "Same_Money\n0.25\n19.99\n"
    );
}

#[test]
fn ordinary_results_lose_nothing() {
    let folder = with_kinds();
    folder.pipe("eval kinds.ads Same_Sample --result-only -o a.parquet", "X\n0.1\n").succeeds();
    let sample = read(&folder, "a.parquet")[0].column(0).clone();
    assert_eq!(sample.data_type(), &DataType::Decimal128(16, 15));
    // 3277 / 32768
    assert_eq!(sample.as_primitive::<Decimal128Type>().value(0), 100_006_103_515_625);

    folder.pipe("eval kinds.ads Same_Third --result-only -o b.parquet", "X\n0.5\n").succeeds();
    assert_holds(&folder, "b.parquet", &[("Same_Third", Arc::new(StringArray::from(vec!["0.7"])))]);
    folder.pipe("eval kinds.ads Same_Money --raw --result-only -o c.parquet", "X\n5\n").succeeds();
    assert_eq!(read(&folder, "c.parquet")[0].column(0).data_type(), &DataType::Int64);
}

#[test]
fn a_file_without_rows_gives_one_without_rows() {
    for format in FORMATS {
        let (folder, columns) = (Folder::new(), invoice_columns(0));
        write(&folder, &format!("in.{format}"), &columns[..3]);
        folder.run(&format!("eval invoice.ads Charge in.{format} -o out.{format}")).succeeds();
        let run = folder.run(&format!("eval invoice.ads Charge out.{format} --result-name Again"));
        assert_eq!(run.succeeds(), "Price,Discount,Tax,Charge,Again\n");
        let run = folder.run(&format!("eval invoice.ads Charge out.{format} -o again.{format}"));
        run.fails(2, &["two columns", "`Charge`", "--result-name"]);
    }
}

#[test]
fn a_column_that_another_format_would_spoil_is_refused_by_name() {
    let terms: ArrayRef = Arc::new(IntervalYearMonthArray::from(vec![18]));
    let never: ArrayRef = Arc::new(Date32Array::from(vec![i32::MAX]));
    for (name, column) in [("Term", terms), ("Due", never)] {
        let folder = with_kinds();
        write(&folder, "in.parquet", &[("X", Arc::new(Int32Array::from(vec![1]))), (name, column)]);
        let run =
            |flags: &str| folder.run(&format!("eval kinds.ads Same_Count in.parquet {flags}"));
        run("").fails(2, &[&format!("column `{name}`"), "--result-only"]);
        assert_eq!(run("--result-only").succeeds(), "Same_Count\n1\n");
        run("-o out.parquet").succeeds();
    }
}

#[test]
fn times_become_the_types_that_parquet_has_for_them() {
    let folder = with_kinds();
    let ones: ArrayRef = Arc::new(Int32Array::from(vec![1]));
    let columns: [(_, ArrayRef); 4] = [
        ("X", ones.clone()),
        ("At", Arc::new(TimestampSecondArray::from(vec![1_709_294_400]))),
        ("Time", Arc::new(Time32SecondArray::from(vec![43_200]))),
        ("Day", Arc::new(Date64Array::from(vec![2 * 86_400_000]))),
    ];
    write(&folder, "in.arrow", &columns);
    folder.run("eval kinds.ads Same_Count in.arrow -o out.parquet").succeeds();
    let expected: [ArrayRef; 3] = [
        Arc::new(TimestampMillisecondArray::from(vec![1_709_294_400_000])),
        Arc::new(Time32MillisecondArray::from(vec![43_200_000])),
        Arc::new(Date32Array::from(vec![2])),
    ];
    assert_eq!(read(&folder, "out.parquet")[0].columns()[1..4], expected);

    let mut either = UnionBuilder::new_dense();
    either.append::<Int32Type>("number", 1).unwrap();
    write(&folder, "in.arrow", &[("X", ones), ("Either", Arc::new(either.build().unwrap()))]);
    let run = folder.run("eval kinds.ads Same_Count in.arrow -o out.parquet");
    run.fails(2, &["Parquet has no type for column `Either`"]);
}

#[test]
fn a_date_does_not_lose_its_time_of_day() {
    let noon: ArrayRef = Arc::new(Date64Array::from(vec![43_200_000]));
    let item = Arc::new(Field::new_list_field(DataType::Date64, true));
    let list = FixedSizeListArray::new(item, 1, noon.clone(), None);
    let dictionary = DictionaryArray::new(Int32Array::from(vec![0]), noon.clone());
    for column in [noon, Arc::new(list), Arc::new(dictionary)] {
        let folder = with_kinds();
        write(&folder, "in.arrow", &[("X", Arc::new(Int32Array::from(vec![1]))), ("Day", column)]);
        let run = folder.run("eval kinds.ads Same_Count in.arrow -o out.parquet");
        run.fails(2, &["column `Day` would lose their time of day"]);
    }
}

#[test]
fn dictionaries_may_outgrow_their_keys_in_parquet() {
    let folder = with_kinds();
    let batches = [0, 100].map(|first| {
        let words: Vec<_> = (first..first + 100).map(|it| it.to_string()).collect();
        let words: DictionaryArray<Int8Type> = words.iter().map(String::as_str).collect();
        RecordBatch::try_from_iter([("X", Arc::new(words) as ArrayRef)]).unwrap()
    });
    let file = File::create(folder.path("in.parquet")).unwrap();
    let mut writer = ArrowWriter::try_new(file, batches[0].schema(), None).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.close().unwrap();
    let output = folder.run("eval kinds.ads Same_Count in.parquet").succeeds();
    assert!(output.lines().skip(1).eq((0..200).map(|it| format!("{it},{it}"))));
}

#[test]
fn a_dictionary_of_numbers_gives_its_values() {
    let (folder, keys) = (with_kinds(), Int32Array::from(vec![1, 0, 1]));
    let amounts = DictionaryArray::new(keys.clone(), decimals([Some(150), Some(225)], 30, 2));
    let truths = DictionaryArray::new(keys, Arc::new(BooleanArray::from(vec![true, false])));
    let columns: [(_, ArrayRef); 2] = [("X", Arc::new(amounts)), ("Paid", Arc::new(truths))];
    for format in FORMATS {
        write(&folder, &format!("in.{format}"), &columns);
        folder.run(&format!("eval kinds.ads Same_Money in.{format} -o out.parquet")).succeeds();
        assert_eq!(
            folder.run("eval kinds.ads Scaled out.parquet").succeeds(),
            "X,Paid,Same_Money,Scaled\n2.25,false,2.25,4.50\n1.50,true,1.50,3.00\n2.25,false,2.25,4.50\n"
        );
    }
}

#[test]
fn runs_of_numbers_give_their_values() {
    let (folder, ends) = (with_kinds(), Int32Array::from(vec![2, 3, 4]));
    let runs = RunArray::try_new(&ends, &decimals([Some(150), None, Some(225)], 12, 2)).unwrap();
    write(&folder, "in.arrow", &[("X", Arc::new(runs))]);
    let output = folder.run("eval kinds.ads Scaled in.arrow").succeeds();
    assert_eq!(output, "X,Scaled\n1.50,3.00\n1.50,3.00\n,\n2.25,4.50\n");
}

#[test]
fn a_long_batch_of_views_is_not_written_again_for_each_part() {
    let (folder, rows) = (with_kinds(), 50_000);
    let names = (0..rows).map(|row| format!("the customer with the number {row}"));
    let names: ArrayRef = Arc::new(StringViewArray::from_iter_values(names));
    let item = Arc::new(Field::new_list_field(DataType::Utf8View, true));
    let lists = FixedSizeListArray::new(item, 1, names.clone(), None);
    let lists: ArrayRef = Arc::new(ListArray::from(lists));
    let ones = decimals(vec![Some(100); rows], 12, 2);
    for column in [names, lists] {
        let columns = [("X", ones.clone()), ("Name", column), ("Same_Money", ones.clone())];
        let batch = RecordBatch::try_from_iter(columns[..2].iter().cloned()).unwrap();
        let file = File::create(folder.path("in.arrow")).unwrap();
        let mut writer = FileWriter::try_new(file, batch.schema_ref()).unwrap();
        writer.write(&batch).and_then(|()| writer.finish()).unwrap();
        folder.run("eval kinds.ads Same_Money in.arrow -o out.arrow").succeeds();
        assert_holds(&folder, "out.arrow", &columns);
        let [before, after] =
            ["in.arrow", "out.arrow"].map(|name| fs::metadata(folder.path(name)).unwrap().len());
        assert!(after < before * 3 / 2, "{before} bytes became {after}");
    }
}

#[test]
fn columns_without_a_header_are_named_by_their_place() {
    let folder = with_kinds();
    folder.pipe("eval kinds.ads Same_Count -o out.arrow", "X,,\n1,a,\n").succeeds();
    let output = folder.run("eval kinds.ads Scaled out.arrow").succeeds();
    assert_eq!(output, "X,column_2,column_3,Same_Count,Scaled\n1,a,,1,2.00\n");
    let run = folder.pipe("eval kinds.ads Same_Count -o out.arrow", "X,A,A\n1,a,b\n");
    run.fails(2, &["named `A`; rename one"]);
}

#[test]
fn a_far_date_in_a_timestamp_of_96_bits_is_kept() {
    let folder = with_kinds();
    let schema = parse_message_type("message rows { required int96 Until; }").unwrap();
    let file = File::create(folder.path("in.parquet")).unwrap();
    let mut writer = SerializedFileWriter::new(file, schema.into(), Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    // Nanoseconds in two words, and then the Julian day.
    let midnight = Int96::from(vec![0, 0, 5_373_484]);
    column.typed::<Int96Type>().write_batch(&[midnight], None, None).unwrap();
    column.close().and_then(|()| group.close()).unwrap();
    writer.close().unwrap();
    let run = folder.run("eval kinds.ads Same_Count in.parquet --set X=1");
    assert_eq!(run.succeeds(), "Until,Same_Count\n9999-12-31T00:00:00,1\n");
}

#[test]
fn a_folder_is_not_called_a_damaged_file() {
    let folder = Folder::new();
    fs::create_dir(folder.path("parts.parquet")).unwrap();
    folder.run("eval invoice.ads Charge parts.parquet").fails(2, &["is a directory"]);
}

#[test]
fn a_damaged_file_is_bad_data() {
    let mut random = fastrand::Rng::with_seed(1);
    for format in FORMATS {
        let (folder, name) = (Folder::new(), format!("in.{format}"));
        write(&folder, &name, &invoice_columns(20)[..3]);
        let sound = fs::read(folder.path(&name)).unwrap();
        let arguments = format!("eval invoice.ads Charge {name} --engine model -o out.{format}");
        for bytes in [&[], &sound[..sound.len() / 2], b"Price,Discount,Tax\n1,0,0\n"] {
            folder.write(&name, bytes).run(&arguments).fails(2, &[&name, "damaged"]);
        }
        for _ in 0..100 {
            let (mut bytes, at) = (sound.clone(), random.usize(..sound.len()));
            bytes[at] = random.u8(..);
            let run = folder.write(&name, bytes).run(&arguments);
            assert!(matches!(run.status, Some(0..=2)), "{name}, byte {at}: {run:?}");
        }
    }
}

#[test]
#[ignore = "needs Python with duckdb, pandas, polars and pyarrow"]
fn duckdb_polars_and_pyarrow_write_inputs_and_read_outputs() {
    let folder = Folder::new();
    let peers = |step: &str| {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/product/peers.py");
        let output =
            Command::new("python3").args([script, step]).current_dir(folder.path(".")).output();
        Run::from(output.unwrap()).succeeds()
    };
    let inputs = peers("write");
    for input in inputs.lines() {
        for format in ["parquet", "arrow", "csv"] {
            let flags = if input.contains("float") { "--inexact round" } else { "" };
            folder
                .run(&format!("eval invoice.ads Charge {input} -o out-{input}.{format} {flags}"))
                .succeeds();
        }
    }
    folder.write("same.ads", include_str!("files/same.ads"));
    folder.write("pandas.parquet", include_bytes!("files/pandas_labels.parquet"));
    for format in FORMATS {
        let arguments =
            format!("eval same.ads Copy pandas.parquet --column X=0 -o labels.{format}");
        folder.run(&arguments).succeeds();
    }
    assert_eq!(peers("check").lines().count(), 3 * inputs.lines().count());
    assert!(inputs.lines().count() > 10);
}
