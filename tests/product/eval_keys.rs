//! `fixlift eval --by`, and `--final` with it.

use std::fs::File;
use std::sync::Arc;

use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, Date32Array, DictionaryArray, Float64Array, Int32Array,
    ListArray, RecordBatch, StringArray, StringViewArray, TimestampMicrosecondArray,
};
use arrow_ipc::writer::StreamWriter;

use crate::columnar::{assert_holds, decimals, write};
use crate::support::{Run, with_ledger};

fn eval(arguments: &str, input: &str) -> Run {
    with_ledger().pipe(&format!("eval ledger.ads {arguments}"), input)
}

fn counts(counts: &[i32]) -> ArrayRef {
    Arc::new(Int32Array::from(counts.to_vec()))
}

#[test]
fn a_key_in_csv_is_its_text_without_quotes_and_padding() {
    let input = "Name,Amount\nBo,1\n\"Bo\",2\n,4\n Bo ,8\nNA,16\nbo,32\n\"\",64\n\"A, \"\"x\"\"\",\n07,1\n7,2\n";
    let output = "Name,Balance\nBo,111.00\n,168.00\nNA,116.00\nbo,132.00\n\"A, \"\"x\"\"\",100.00\n07,101.00\n7,102.00\n";
    for engine in ["jit", "model"] {
        let run =
            eval(&format!("Post --by name --set Balance=100 --final --engine {engine}"), input);
        assert_eq!(run.stderr, "note: the final state leaves out 1 of 10 rows for an empty cell\n");
        assert_eq!(run.succeeds(), output);
    }
}

#[test]
fn keys_that_only_look_the_same_are_pointed_out() {
    let run = eval("Count --by K --final", "K\nA\u{a0}B\nC\u{a0}D\nA B\n");
    assert_eq!(run.stdout, "K,N\nA\u{a0}B,1\nC\u{a0}D,1\nA B,1\n");
    run.remarks("`A B` both with a space and with a no-break space");
    assert_eq!(eval("Count --by K", "K\nA\u{a0}B\nC D\n").stderr, "");
}

#[test]
fn several_columns_make_one_key() {
    let input = "Title\n\nA,\"M(1,2)\",\"x,y\"\nab,c,1\na,bc,1\nab,c,1\nab,c,2\n";
    let run = eval("Count --by \"x,y\",M(1,2) --by a --final", input);
    assert_eq!(run.succeeds(), "\"x,y\",\"M(1,2)\",A,N\n1,c,ab,2\n1,bc,a,1\n2,c,ab,1\n");
    assert_eq!(eval("Count --by A,M(1,2) --result-only", input).succeeds(), "N\n1\n1\n2\n3\n");
    eval("Count --by Acount", "Account\n1\n").fails(2, &["`Acount` for the key", "`Account`?"]);
    eval("Count --by A,a", "A\n1\n").fails(2, &["`A` twice"]);
}

#[test]
fn a_final_state_keeps_the_form_of_its_input_and_says_what_it_leaves_out() {
    let input = "Konto;Amount\nA;1,50\nB;x\nA;\nA;999999\nA;2\n";
    let run = eval("Post --by Konto --final --on-error mark", input);
    assert_eq!(run.stdout, "Konto;Balance\nA;3,50\nB;0,00\n");
    run.remarks(
        "leaves out 3 of 5 rows: 1 for an empty cell, and 2 for a failed check or a bad cell",
    );
    let run = eval("Post --by Konto --final --on-error mark --result-only", input);
    assert_eq!(run.succeeds(), "Balance\n3.50\n0.00\n");

    let run = eval("Post --by Konto --final", "Konto,Amount\nA,1\nB,2\nA,999999\n");
    assert_eq!(run.stdout, "");
    run.fails(1, &["line 4", "Balance = 1.00"]);
    assert_eq!(eval("Post --by Konto --final", "Konto,Amount\n").succeeds(), "Konto,Balance\n");

    let folder = with_ledger();
    folder
        .pipe("eval ledger.ads Count --by K --final -o out.parquet", "K,V\na,1\n,1\na,1\n")
        .succeeds();
    let keys = Arc::new(StringArray::from(vec![Some("a"), None]));
    assert_holds(&folder, "out.parquet", &[("K", keys), ("N", counts(&[2, 1]))]);
}

#[test]
fn keys_of_any_type_keep_it() {
    // Each column has the rows a, null, b, a, null, a, so its first three are its keys.
    fn rows<T: Copy>(a: T, b: T) -> [Option<T>; 6] {
        [Some(a), None, Some(b), Some(a), None, Some(a)]
    }
    let zoned = TimestampMicrosecondArray::from_iter(rows(5, -5)).with_timezone("+01:00");
    let lists = rows(&[Some(1), None][..], &[]).map(|list| list.map(<[_]>::to_vec));
    let floats = [Some(0.0), None, Some(f64::NAN), Some(-0.0), None, Some(0.0)];
    let columns: Vec<(&str, ArrayRef)> = vec![
        ("Text", Arc::new(StringArray::from_iter(rows("", " ")))),
        ("View", Arc::new(StringViewArray::from_iter(rows("a long key that is not inline", "b")))),
        ("Bytes", Arc::new(BinaryArray::from_iter(rows(&[0xff_u8][..], &[])))),
        ("Truth", Arc::new(BooleanArray::from_iter(rows(true, false)))),
        ("Day", Arc::new(Date32Array::from_iter(rows(20_000, 0)))),
        ("Time", Arc::new(zoned)),
        ("Price", decimals(rows(199, -199), 9, 2)),
        ("Float", Arc::new(Float64Array::from_iter(floats))),
        ("List", Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(lists))),
    ];
    let folder = with_ledger();
    for (from, to) in [("parquet", "arrow"), ("arrow", "parquet")] {
        write(&folder, &format!("in.{from}"), &columns);
        let all = Vec::from_iter(columns.iter().rev().cloned());
        for keys in columns.chunks(1).chain([&all[..]]) {
            let by = Vec::from_iter(keys.iter().map(|it| it.0)).join(",");
            let arguments =
                format!("eval ledger.ads Count in.{from} --by {by} --final -o out.{to}");
            folder.run(&arguments).succeeds();
            let mut expected = Vec::from_iter(keys.iter().map(|it| (it.0, it.1.slice(0, 3))));
            expected.push(("N", counts(&[3, 2, 1])));
            assert_holds(&folder, &format!("out.{to}"), &expected);
        }
        let run = folder.run(&format!("eval ledger.ads Count in.{from} --by Day,Price --final"));
        assert_eq!(run.succeeds(), "Day,Price,N\n2024-10-04,1.99,3\n,,2\n1970-01-01,-1.99,1\n");
    }
}

#[test]
fn a_dictionary_counts_by_its_values() {
    let batch = |codes: Vec<Option<i8>>, values: Vec<Option<&str>>| {
        let keys =
            DictionaryArray::<Int8Type>::new(codes.into(), Arc::new(StringArray::from(values)));
        RecordBatch::try_from_iter_with_nullable([("K", Arc::new(keys) as ArrayRef, true)]).unwrap()
    };
    let batches = [
        batch(vec![Some(1), None, Some(0)], vec![Some("a"), Some("b")]),
        batch(vec![Some(0), Some(1), Some(2)], vec![Some("b"), None, Some("b")]),
    ];
    let folder = with_ledger();
    let file = File::create(folder.path("in.arrow")).unwrap();
    let mut writer = StreamWriter::try_new(file, batches[0].schema_ref()).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.finish().unwrap();
    let run = folder.run("eval ledger.ads Count in.arrow --by K");
    assert_eq!(run.succeeds(), "K,N\nb,1\n,1\na,1\nb,2\n,2\nb,3\n");
    folder.run("eval ledger.ads Count in.arrow --by K --final -o out.arrow").succeeds();
    let keys = Arc::new(StringArray::from(vec![Some("b"), None, Some("a")]));
    assert_holds(&folder, "out.arrow", &[("K", keys), ("N", counts(&[3, 2, 1]))]);
}

#[test]
fn many_keys_come_in_the_order_of_their_first_rows() {
    let keys = || (0..50_000_u32).map(|key| key.wrapping_mul(2_654_435_761));
    let rows = keys().chain(keys().rev().filter(|key| key % 2 == 0)).map(|key| format!("{key}\n"));
    let input = format!("K\n{}", String::from_iter(rows));
    let output = String::from_iter(keys().map(|key| format!("{key},{}\n", 2 - key % 2)));
    assert!(
        eval("Count --by K --final --threads 7", &input).succeeds() == format!("K,N\n{output}")
    );
}
