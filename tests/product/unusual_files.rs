//! Files that are damaged, old, or very long, wide or deep. Each gives its right rows or is refused.

use std::fs::{self, File};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{
    Array, ArrayRef, BinaryArray, DictionaryArray, DurationMillisecondArray, Int32Array, ListArray,
    RecordBatch, StringArray, StructArray, TimestampMillisecondArray,
};
use arrow_ipc::writer::StreamWriter;
use arrow_schema::Field;
use parquet::arrow::ArrowWriter;
use parquet::basic::{ColumnOrder, ConvertedType};
use parquet::file::metadata::{
    ColumnChunkMetaData, ColumnChunkMetaDataBuilder, ParquetMetaData, ParquetMetaDataReader,
    ParquetMetaDataWriter, RowGroupMetaData,
};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::columnar::{assert_holds, decimals, read, write};
use crate::support::{Folder, Run};

const OUTPUTS: [&str; 3] = ["out.csv", "out.parquet", "out.arrow"];

/// A folder with `same.ads` and these files of `files/`.
fn with_files(names: &[&str]) -> Folder {
    let folder = Folder::new();
    for name in ["same.ads"].iter().chain(names) {
        let path = format!("{}/tests/product/files/{name}", env!("CARGO_MANIFEST_DIR"));
        folder.write(name, fs::read(path).unwrap());
    }
    folder
}

fn copy(folder: &Folder, arguments: &str) -> Run {
    folder.run(&format!("eval same.ads Copy {arguments}"))
}

/// Like [`copy`], on two threads and with 256 MiB of memory.
#[cfg(target_os = "linux")]
fn copy_in_little_memory(folder: &Folder, arguments: &str) -> Run {
    folder
        .shell(&format!("ulimit -d 262144; exec \"$0\" eval same.ads Copy --threads 2 {arguments}"))
}

#[track_caller]
fn assert_refused(folder: &Folder, arguments: &str, words: &[&str]) {
    for output in OUTPUTS {
        copy(folder, &format!("{arguments} -o {output}")).fails(2, words);
        assert!(!folder.path(output).exists());
    }
}

/// Checks that `input` reaches every format as the rows of `csv`, whose last column is the result.
#[track_caller]
fn assert_passes(folder: &Folder, input: &str, csv: &str) {
    assert_eq!(copy(folder, input).succeeds(), csv);
    for output in ["out.parquet", "out.arrow"] {
        copy(folder, &format!("{input} -o {output}")).succeeds();
        let again = copy(folder, &format!("{output} --set X=1 --result-name One")).succeeds();
        let rows = again.lines().map(|row| row.rsplit_once(',').unwrap().0);
        assert!(rows.eq(csv.lines()), "{output}: {again}");
    }
}

fn footer(folder: &Folder, name: &str) -> ParquetMetaData {
    ParquetMetaDataReader::new().parse_and_finish(&File::open(folder.path(name)).unwrap()).unwrap()
}

/// Where the footer of a Parquet file starts.
fn footer_start(bytes: &[u8]) -> usize {
    let (rest, tail) = bytes.split_last_chunk::<8>().unwrap();
    rest.len() - u32::from_le_bytes(*tail.first_chunk().unwrap()) as usize
}

/// Replaces the first `old` in the footer of `in.parquet` by `new`, which is as long.
fn patch_footer(folder: &Folder, old: &[u8], new: &[u8]) {
    let mut bytes = fs::read(folder.path("in.parquet")).unwrap();
    let start = footer_start(&bytes);
    let at = start + bytes[start..].windows(old.len()).position(|it| it == old).unwrap();
    bytes[at..at + old.len()].copy_from_slice(new);
    folder.write("in.parquet", bytes);
}

/// Changes what the footer of `in.parquet` says of its row groups.
fn restate(folder: &Folder, change: impl FnOnce(&mut Vec<RowGroupMetaData>)) {
    let mut builder = footer(folder, "in.parquet").into_builder();
    let mut row_groups = builder.take_row_groups();
    change(&mut row_groups);
    let mut bytes = fs::read(folder.path("in.parquet")).unwrap();
    bytes.truncate(footer_start(&bytes));
    let changed = builder.set_row_groups(row_groups).build();
    ParquetMetaDataWriter::new(&mut bytes, &changed).finish().unwrap();
    folder.write("in.parquet", bytes);
}

fn restated(
    row_group: &RowGroupMetaData,
    rows: i64,
    change: impl Fn(&ColumnChunkMetaData, ColumnChunkMetaDataBuilder) -> ColumnChunkMetaDataBuilder,
) -> RowGroupMetaData {
    let chunks = row_group.columns().iter();
    let chunks = chunks.map(|it| change(it, it.clone().into_builder()).build().unwrap());
    let builder = RowGroupMetaData::builder(row_group.schema_descr_ptr()).set_num_rows(rows);
    builder.set_column_metadata(chunks.collect()).build().unwrap()
}

const ITEMS_CSV: &str = "X,Item,Copy\n1,lamp,1.00\n2,desk,2.00\n3,lamp,3.00\n4,sofa,4.00\n";

fn items() -> RecordBatch {
    let columns: [(_, ArrayRef); 2] = [
        ("X", Arc::new(Int32Array::from(vec![1, 2, 3, 4]))),
        ("Item", Arc::new(StringArray::from(vec!["lamp", "desk", "lamp", "sofa"]))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

/// A folder whose `in.parquet` holds [`items`] in two row groups, with a page for each row.
fn with_items() -> Folder {
    let (folder, batch) = (with_files(&[]), items());
    let properties = WriterProperties::builder()
        .set_max_row_group_row_count(Some(2))
        .set_write_batch_size(1)
        .set_data_page_row_count_limit(1);
    let file = File::create(folder.path("in.parquet")).unwrap();
    let mut writer = ArrowWriter::try_new(file, batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
    folder
}

#[test]
fn a_page_must_match_its_checksum_even_if_it_is_only_copied() {
    let folder = with_files(&["crc.parquet"]);
    for arguments in ["crc.parquet", "crc.parquet --set X=1"] {
        assert_refused(&folder, arguments, &["a page fails its checksum", "column `X`"]);
    }
}

#[test]
fn a_stream_that_is_cut_never_passes_in_silence() {
    let folder = with_files(&["cut.arrow"]);
    assert_refused(&folder, "cut.arrow", &["the stream ends inside a message"]);

    let mut writer = StreamWriter::try_new(Vec::new(), &items().schema()).unwrap();
    writer.write(&items()).unwrap();
    let between = writer.get_ref().len();
    writer.write(&items()).unwrap();
    let whole = writer.into_inner().unwrap();
    let end = whole.len() - 8;
    for length in (between + 1..between + 12).chain([end - 1]).chain(end + 1..whole.len()) {
        let run = copy(folder.write("in.arrow", &whole[..length]), "in.arrow");
        run.fails(2, &["the stream ends inside a message"]);
    }
    // The format lets a stream end between messages.
    let run = copy(folder.write("in.arrow", &whole[..between]), "in.arrow");
    assert_eq!(run.stdout, ITEMS_CSV);
    run.remarks("rows may have been cut off");
    let run = copy(folder.write("in.arrow", whole.repeat(2)), "in.arrow");
    run.fails(2, &["more follows the end of the stream"]);
}

#[test]
fn a_file_without_a_header_is_refused() {
    assert_refused(&with_files(&["no_header.csv"]), "no_header.csv --column X=6", &["line 3"]);
}

#[test]
fn row_groups_without_rows_are_left_out() {
    let folder = with_files(&["empty.parquet"]);
    assert_passes(&folder, "empty.parquet", "X,Item,Copy\n");
    assert_eq!(footer(&folder, "out.parquet").num_row_groups(), 0);

    let folder = with_items();
    restate(&folder, |row_groups| {
        let empty = restated(&row_groups[0], 0, |_, chunk| {
            chunk.set_num_values(0).set_data_page_offset(0).set_total_compressed_size(0)
        });
        row_groups.insert(1, empty);
    });
    assert_passes(&folder, "in.parquet", ITEMS_CSV);
    assert_eq!(footer(&folder, "out.parquet").num_row_groups(), 2);
}

#[test]
fn the_pages_decide_the_size_of_a_chunk() {
    let sizes: [fn(i64) -> i64; 4] = [|size| size - 1, |size| size / 2, |_| 0, |size| size + 9];
    for size in sizes {
        let folder = with_items();
        restate(&folder, |row_groups| {
            row_groups[0] = restated(&row_groups[0], 2, |stated, chunk| {
                chunk.set_total_compressed_size(size(stated.compressed_size()))
            });
        });
        assert_passes(&folder, "in.parquet", ITEMS_CSV);
    }
}

#[test]
fn a_row_group_must_have_the_rows_that_it_states() {
    for (rows, values) in [(0, 2), (1, 2), (3, 2), (1, 1), (3, 3)] {
        let folder = with_items();
        restate(&folder, |row_groups| {
            row_groups[1] = restated(&row_groups[1], rows, |_, it| it.set_num_values(values));
        });
        for arguments in ["in.parquet", "in.parquet --set X=1"] {
            assert_refused(&folder, arguments, &["damaged", "row group 2"]);
        }
    }
}

#[test]
fn the_total_in_a_footer_hides_no_rows() {
    // The total in zigzag form, between its field's header and those of a list of two row groups.
    let total = |rows: u8| [0x16, 2 * rows, 0x19, 0x2c];
    for stated in [0, 3] {
        let folder = with_items();
        patch_footer(&folder, &total(4), &total(stated));
        assert_passes(&folder, "in.parquet", ITEMS_CSV);
        assert_eq!(footer(&folder, "out.parquet").file_metadata().num_rows(), 4);
    }
    let folder = with_items();
    patch_footer(&folder, &total(4), &total(5));
    assert_refused(&folder, "in.parquet", &["should have 5 rows, but has 4"]);
}

#[test]
fn pages_that_a_false_total_hid_are_written_anew() {
    // A list in the oldest form, which Polars 1 cannot read.
    let schema = parse_message_type("message m { repeated int32 Parts; }").unwrap();
    let folder = with_files(&[]);
    let file = File::create(folder.path("in.parquet")).unwrap();
    let mut writer = SerializedFileWriter::new(file, Arc::new(schema), Arc::default()).unwrap();
    let mut row_group = writer.next_row_group().unwrap();
    let mut column = row_group.next_column().unwrap().unwrap();
    let parts = column.typed::<parquet::data_type::Int32Type>();
    parts.write_batch(&[7, 8], Some(&[1, 1, 0]), Some(&[0, 1, 0])).unwrap();
    column.close().unwrap();
    row_group.close().unwrap();
    writer.close().unwrap();
    patch_footer(&folder, &[0x16, 4, 0x19, 0x1c], &[0x16, 0, 0x19, 0x1c]);

    assert_passes(&folder, "in.parquet --set X=1", "Parts,Copy\n\"[7, 8]\",1.00\n[],1.00\n");
    copy(&folder, "in.parquet --set X=1 -o out.parquet").remarks("more rows than it states");
    let footer = footer(&folder, "out.parquet");
    let parts = footer.file_metadata().schema().get_fields()[0].get_basic_info();
    assert_eq!(parts.converted_type(), ConvertedType::LIST);
}

#[test]
fn an_encrypted_column_is_not_called_damaged() {
    let folder = with_items();
    let page = footer(&folder, "in.parquet").row_group(0).column(1).byte_range().0 as usize;
    let mut bytes = fs::read(folder.path("in.parquet")).unwrap();
    bytes[page..page + 8].fill(0xff);
    assert_refused(folder.write("in.parquet", &bytes), "in.parquet", &["damaged", "`Item`"]);

    // The footer gets a last field, which names AES-GCM.
    let start = footer_start(&bytes);
    bytes.truncate(bytes.len() - 9);
    bytes.extend([0x1c, 0x1c, 0, 0, 0]);
    bytes.extend(u32::try_from(bytes.len() - start).unwrap().to_le_bytes());
    bytes.extend(b"PAR1");
    let words = ["column `Item` of row group 1 is encrypted"];
    assert_refused(folder.write("in.parquet", bytes), "in.parquet", &words);
    let output = copy(&folder, "in.parquet --result-only").succeeds();
    assert_eq!(output, "Copy\n1.00\n2.00\n3.00\n4.00\n");
}

#[test]
fn a_logical_type_from_the_future_keeps_its_values() {
    let folder = with_items();
    // The converted type and the logical type of text become a field and a case without a meaning.
    patch_footer(&folder, b"Item\x25\x00\x4c\x1c\x00\x00", b"Item\x6c\x0c\xfe\x01\x00\x00");
    copy(&folder, "in.parquet -o out.parquet").remarks("column `Item`");
    assert_eq!(copy(&folder, "out.parquet --result-name Again").succeeds().lines().count(), 5);
    assert_eq!(read(&folder, "out.parquet")[0].column(1), items().column(1));
}

#[test]
fn a_field_that_a_writer_made_up_is_skipped() {
    let folder = with_items();
    restate(&folder, |row_groups| {
        row_groups[1] = restated(&row_groups[1], 2, |_, it| {
            it.set_bloom_filter_offset(Some(4)).set_bloom_filter_length(Some(8063))
        });
    });
    // In both chunks, that length becomes a list of one empty struct.
    for _ in 0..2 {
        patch_footer(&folder, b"\x15\xfe\x7d", b"\x19\x1c\x00");
    }
    assert_passes(&folder, "in.parquet", ITEMS_CSV);
}

#[test]
fn floats_keep_their_bounds_in_the_order_that_old_readers_know() {
    let folder = with_files(&["float_column.parquet"]);
    copy(&folder, "float_column.parquet -o copied.parquet").succeeds();
    copy(&folder, "float_column.parquet --result-name A -o in.arrow").succeeds();
    copy(&folder, "in.arrow -o encoded.parquet").succeeds();
    for name in ["copied.parquet", "encoded.parquet"] {
        let footer = footer(&folder, name);
        let orders = footer.file_metadata().column_orders().unwrap();
        assert!(orders.iter().all(|it| matches!(it, ColumnOrder::TYPE_DEFINED_ORDER(_))));
        let bounds = footer.row_group(0).column(1).statistics().unwrap();
        assert_eq!(bounds.min_bytes_opt().unwrap(), 1.5_f64.to_le_bytes());
        assert_eq!(bounds.max_bytes_opt().unwrap(), 2.5_f64.to_le_bytes());
    }
}

#[test]
fn pandas_is_no_longer_told_that_every_name_is_a_number() {
    let folder = with_files(&["pandas_labels.parquet"]);
    copy(&folder, "pandas_labels.parquet --column X=0 -o out.parquet").succeeds();
    let footer = footer(&folder, "out.parquet");
    let notes = footer.file_metadata().key_value_metadata().unwrap();
    let note = notes.iter().find(|it| it.key == "pandas").unwrap().value.as_ref().unwrap();
    let note: serde_json::Value = serde_json::from_str(note).unwrap();
    assert_eq!(note["column_indexes"], serde_json::json!([]));
    assert_eq!(note["index_columns"][0]["kind"], "range");
}

#[test]
fn runs_of_times_stay_times() {
    let folder = with_files(&["run_end_times.arrow"]);
    copy(&folder, "run_end_times.arrow -o out.parquet").succeeds();
    let times = TimestampMillisecondArray::from(vec![Some(1000), Some(1000), None, Some(2000)]);
    let amounts = decimals([Some(125), None, Some(350), Some(-400)], 12, 2);
    let columns = [("c", Arc::new(times) as ArrayRef), ("X", amounts.clone()), ("Copy", amounts)];
    assert_holds(&folder, "out.parquet", &columns);
}

#[test]
fn the_longest_durations_are_written_as_text() {
    let folder = with_files(&["duration.arrow"]);
    let csv = "X,dur,Copy\n1,PT4611686018427387904S,1.00\n2,PT5S,2.00\n";
    assert_passes(&folder, "duration.arrow", csv);

    let least: ArrayRef = Arc::new(DurationMillisecondArray::from(vec![i64::MIN]));
    write(&folder, "in.arrow", &[("Wait", within_structs(least, 1))]);
    let output = copy(&folder, "in.arrow --set X=1").succeeds();
    assert_eq!(output, "Wait,Copy\n{a: -PT9223372036854775.808S},1.00\n");
}

#[test]
fn binary_values_of_no_length_are_written() {
    let folder = with_files(&["empty_binary.arrow"]);
    assert_passes(&folder, "empty_binary.arrow", "X,fsb,Copy\n1,,1.00\n2,,2.00\n");
    let empty = BinaryArray::from_vec(vec![b"", b""]);
    assert_eq!(read(&folder, "out.parquet")[0].column(1).as_binary(), &empty);
}

#[test]
fn old_forms_of_arrow_are_read() {
    let csv = "X,s,b,Copy\n1.25,a,true,1.25\n,b,false,\n3.50,c,,3.50\n-4.00,d,true,-4.00\n";
    for name in ["legacy_stream.arrow", "version_4.arrow"] {
        assert_passes(&with_files(&[name]), name, csv);
    }
}

fn within_structs(column: ArrayRef, depth: usize) -> ArrayRef {
    (0..depth).fold(column, |inner, _| {
        Arc::new(StructArray::try_from(vec![("a", inner)]).unwrap()) as ArrayRef
    })
}

fn within_lists(column: ArrayRef, depth: usize) -> ArrayRef {
    let one = ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1)])]);
    (0..depth).fold(column, |inner, _| {
        let item = Arc::new(Field::new_list_field(inner.data_type().clone(), true));
        Arc::new(ListArray::new(item, one.offsets().clone(), inner, None)) as ArrayRef
    })
}

#[test]
fn nesting_has_a_limit() {
    let words = ["nest deeper than the limit of 48"];
    assert_refused(&with_files(&["deep.parquet"]), "deep.parquet", &words);

    let one: ArrayRef = Arc::new(Int32Array::from(vec![1]));
    for within in [within_structs, within_lists] {
        let folder = with_files(&[]);
        let columns = |depth| [("X", one.clone()), ("Deep", within(one.clone(), depth))];
        write(&folder, "in.arrow", &columns(49));
        assert_refused(&folder, "in.arrow", &words);
        write(&folder, "in.arrow", &columns(48));
        copy(&folder, "in.arrow --result-name A -o in.parquet").succeeds();
        assert_passes(&folder, "in.parquet", &copy(&folder, "in.parquet").succeeds());
        assert_eq!(read(&folder, "out.arrow")[0].column(1), &columns(48)[1].1);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn long_cells_take_little_memory() {
    let folder = with_files(&["long_cells.parquet"]);
    let output = copy_in_little_memory(&folder, "long_cells.parquet --result-only").succeeds();
    assert!(output.lines().skip(1).eq((0..9000).map(|row| format!("{row}.00"))));

    // Each row group is 30 MB when it is decoded.
    fs::rename(folder.path("long_cells.parquet"), folder.path("in.parquet")).unwrap();
    restate(&folder, |row_groups| row_groups.truncate(12));
    std::os::unix::fs::symlink("/dev/null", folder.path("out.arrow")).unwrap();
    copy_in_little_memory(&folder, "in.parquet -o out.arrow").succeeds();
}

#[test]
#[cfg(target_os = "linux")]
fn a_false_length_takes_no_memory() {
    let folder = with_files(&["false_length.arrow"]);
    copy_in_little_memory(&folder, "false_length.arrow").fails(2, &["damaged"]);
}

#[test]
fn a_row_group_of_long_rows_has_few() {
    let (folder, rows) = (with_files(&[]), 160);
    let mebibyte = Arc::new(StringArray::from(vec!["x".repeat(1 << 20)]));
    let notes = DictionaryArray::new(Int32Array::from(vec![0; rows]), mebibyte);
    write(&folder, "in.arrow", &[("Note", Arc::new(notes))]);
    copy(&folder, "in.arrow --set X=1 -o out.parquet").succeeds();
    let footer = footer(&folder, "out.parquet");
    let counts: Vec<_> = footer.row_groups().iter().map(RowGroupMetaData::num_rows).collect();
    assert_eq!(counts.iter().sum::<i64>(), rows as i64);
    assert!(counts.len() == 2 && counts[0] <= 128 + 16, "{counts:?}");
}

#[test]
fn a_column_that_the_output_lacks_is_not_decoded() {
    for name in ["in.parquet", "in.arrow"] {
        let (folder, batch) = (with_files(&[]), items());
        write(&folder, name, &[("Item", batch.column(1).clone()), ("X", batch.column(0).clone())]);
        let mut bytes = fs::read(folder.path(name)).unwrap();
        let at = bytes.windows(4).position(|it| it == b"sofa").unwrap();
        bytes[at] = 0xff;
        copy(folder.write(name, bytes), name).fails(2, &["damaged"]);
        for output in ["out.parquet", "out.arrow"] {
            copy(&folder, &format!("{name} --result-only -o {output}")).succeeds();
            let copies = decimals([100, 200, 300, 400].map(Some), 12, 2);
            assert_holds(&folder, output, &[("Copy", copies)]);
        }
        let output = copy(&folder, &format!("{name} --result-only")).succeeds();
        assert_eq!(output, "Copy\n1.00\n2.00\n3.00\n4.00\n");
    }
}

#[test]
fn wide_text_is_not_cut_into_batches_of_a_few_rows() {
    let (folder, columns, rows) = (with_files(&[]), 2000, 200);
    let header: String = (1..columns).map(|column| format!(",c{column}")).collect();
    let lines = (0..rows).map(|row| format!("{row}{}\n", ",x".repeat(columns - 1)));
    folder.write("in.csv", format!("X{header}\n{}", lines.collect::<String>()));
    copy(&folder, "in.csv -o out.arrow").succeeds();
    let [batch] = &read(&folder, "out.arrow")[..] else { panic!("more than one batch") };
    assert_eq!(batch.column(columns), &decimals((0..rows).map(|row| Some(100 * row)), 12, 2));
}
