"""DuckDB, Polars and pyarrow as the writers of fixlift's input and the readers of its output.

`write` puts files of invoice lines in the current folder, and lists them. `check` holds each
`out-INPUT.FORMAT` there against Python's own decimals, and lists those. It also has pandas open
each `labels.FORMAT`.
"""

import random
import sys
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import duckdb
import polars as pl
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]
from pyarrow import feather

ROWS = 5000
ZONE = "Europe/Berlin"
SOURCE = random.Random(1)
PRICES = [
    None if row % 17 == 3 else Decimal(SOURCE.randrange(-(10**6), 10**8)).scaleb(-2)
    for row in range(ROWS)
]
DISCOUNTS = [Decimal(SOURCE.randrange(5000)).scaleb(-4) for _ in range(ROWS)]
TAXES = [Decimal(SOURCE.choice([0, 700, 825, 1900])).scaleb(-4) for _ in range(ROWS)]
ITEMS = [f'Café "{row % 7}",\nsmall' for row in range(ROWS)]


def charge(price: Decimal | None, discount: Decimal, tax: Decimal) -> Decimal | None:
    if price is None:
        return None
    cent = Decimal("0.01")
    net = (price * (1 - discount)).quantize(cent, ROUND_HALF_UP)
    return (net * (1 + tax)).quantize(cent, ROUND_HALF_UP)


def invoice(price: pa.DataType, rate: pa.DataType) -> pa.Table:
    def column(values: list[Decimal | None] | list[Decimal], to: pa.DataType) -> pa.Array:
        return pa.array([None if it is None else str(it) for it in values]).cast(to)

    start = datetime(2020, 1, 1, tzinfo=UTC)
    return pa.table(
        {
            "Item": pa.array(ITEMS).dictionary_encode(),
            "Price": column(PRICES, price),
            "Sold": [start + timedelta(hours=row) for row in range(ROWS)],
            "Discount": column(DISCOUNTS, rate),
            "Tax": column(TAXES, rate),
        }
    )


def write() -> None:
    flat = invoice(pa.decimal128(12, 2), pa.decimal128(5, 4))
    sent = datetime(2020, 1, 1, tzinfo=UTC)
    boxes = [
        {"parts": [row] * (row % 3), "fragile": row % 2 == 0, "sent": sent} for row in range(ROWS)
    ]
    table = flat.append_column("Box", pa.array(boxes))

    relation = duckdb.from_arrow(table)
    relation.write_parquet("in-duckdb.parquet", row_group_size=2048)
    relation.write_parquet("in-duckdb-zstd.parquet", compression="zstd")
    relation.select("Item, Price, Discount, Tax").write_csv("in-duckdb.csv")

    kinds = pl.struct(
        open=pl.col("Item").cast(pl.Categorical), closed=pl.lit("a", dtype=pl.Enum(["a", "b"]))
    )
    frame = pl.DataFrame(table).with_columns(Kinds=kinds)
    frame.write_parquet("in-polars.parquet", row_group_size=2000)
    frame.write_ipc("in-polars.arrow")
    frame.write_ipc("in-polars-zstd.arrow", compression="zstd")
    frame.write_ipc_stream("in-polars-stream.arrow")
    frame.drop("Box", "Kinds").write_csv("in-polars.csv")

    pq.write_table(table, "in-pyarrow.parquet", row_group_size=2000)
    pq.write_table(table, "in-pyarrow-gzip.parquet", compression="gzip", data_page_version="2.0")
    pq.write_table(table, "in-pyarrow-integers.parquet", store_decimal_as_integer=True)
    # Parquet has no seconds, so only the noted Arrow schema holds this zone.
    local = flat.set_column(2, "Sold", flat["Sold"].cast(pa.timestamp("s", ZONE)))
    local = local.replace_schema_metadata({"owner": "sales"})
    pq.write_table(local, "in-pyarrow-local.parquet")
    feather.write_feather(local, "in-pyarrow-local.arrow")
    spark = flat.set_column(2, "Sold", flat["Sold"].cast(pa.timestamp("ns")))
    pq.write_table(spark, "in-pyarrow-int96.parquet", use_deprecated_int96_timestamps=True)
    pq.write_table(table, "in-pyarrow-checksums.parquet", write_page_checksum=True)
    with pq.ParquetWriter("in-pyarrow-gaps.parquet", table.schema) as writer:
        for part in [table[:0], table[:2000], table[:0], table[2000:]]:
            writer.write_table(part)
    pq.write_table(table[:0], "in-pyarrow-empty.parquet")
    for name, price, rate in [
        ("narrow", pa.decimal64(12, 2), pa.decimal32(5, 4)),
        ("wide", pa.decimal128(38, 20), pa.decimal128(38, 37)),
        ("float", pa.float64(), pa.float32()),
        ("text", pa.large_string(), pa.string()),
    ]:
        pq.write_table(invoice(price, rate), f"in-pyarrow-{name}.parquet")
        feather.write_feather(invoice(price, rate), f"in-pyarrow-{name}.arrow")
    print(*sorted(Path().glob("in-*")), sep="\n")


def readings(path: Path) -> Iterator[pa.Table]:
    """The file as each peer reads it that knows its format."""
    if path.suffix == ".parquet":
        yield pq.read_table(path)
        yield pl.read_parquet(path).to_arrow()
        yield pa.table(duckdb.read_parquet(str(path)))
    elif path.suffix == ".arrow":
        yield feather.read_table(path)
        yield pl.read_ipc(path).to_arrow()
    else:
        yield pl.read_csv(path, schema_overrides={"Charge": pl.Decimal(12, 2)}).to_arrow()
        yield pa.table(duckdb.read_csv(str(path), dtype={"Charge": "DECIMAL(12, 2)"}))


def check() -> None:
    charges = list(map(charge, PRICES, DISCOUNTS, TAXES))
    for path in Path().glob("out-*"):
        rows = 0 if "empty" in path.name else ROWS
        tables = list(readings(path))
        for table in tables:
            assert table.schema.field("Charge").type == pa.decimal128(12, 2), path
            assert table["Charge"].to_pylist() == charges[:rows], path
            assert table["Item"].to_pylist() == ITEMS[:rows], path
        source = Path(path.stem.removeprefix("out-"))
        if source.suffix == path.suffix == ".parquet":
            for before, after in zip(readings(source), tables, strict=True):
                assert after.drop_columns("Charge").equals(before), path
        if "float" in path.name and path.suffix == ".parquet":
            bounds = pq.read_metadata(path).row_group(0).column(1).statistics
            assert bounds.max == float(max(it for it in PRICES if it is not None)), path
        if "local" in path.name and path.suffix != ".csv":
            assert tables[0].schema.field("Sold").type.tz == ZONE, path
        if path.name == "out-in-pyarrow-local.arrow.parquet":
            assert pl.read_parquet_metadata(path)["owner"] == "sales"
        print(path)
    for path in Path().glob("labels.*"):
        labelled = (pq if path.suffix == ".parquet" else feather).read_table(path).to_pandas()
        assert list(labelled.columns) == ["0", "1", "Copy"], path


if __name__ == "__main__":
    {"write": write, "check": check}[sys.argv[1]]()
