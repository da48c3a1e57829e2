"""Times `fixlift eval` as a whole process, file to file, beside DuckDB and Polars.

Usage: python3 benches/files.py target/release/fixlift
"""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import polars as pl

ROWS = 5_000_000
ROUNDS = 5
EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SHAPES = {"Price": (12, 2), "Discount": (5, 4), "Tax": (5, 4)}

Engine = Callable[[Path, Path], None]


def write_rows(path: Path, raising_percent: int = 0) -> None:
    """A row raises if its price is so high that the charge leaves its type."""
    duckdb.sql("SELECT setseed(0.5)")
    duckdb.sql(f"""COPY (SELECT
        (CASE WHEN random() * 100 < {raising_percent} THEN 9.9e9 ELSE random() * 1e5 END)
            ::DECIMAL(12, 2) AS Price,
        (random() * 0.1)::DECIMAL(5, 4) AS Discount,
        (0.15 + random() * 0.1)::DECIMAL(5, 4) AS Tax
        FROM range({ROWS})) TO '{path}'""")


def table(path: Path, shapes: dict[str, tuple[int, int]]) -> str:
    if path.suffix == ".parquet":
        return f"'{path}'"
    types = ", ".join(f"'DECIMAL{shape}'" for shape in shapes.values())
    return f"read_csv('{path}', header = true, types = [{types}])"


def by_duckdb(source: Path, target: Path) -> None:
    net = "round(Price * (1 - Discount), 2)"
    charge = f"round({net} * (1 + Tax), 2)::DECIMAL(12, 2) AS Charge"
    duckdb.sql(f"COPY (SELECT *, {charge} FROM {table(source, SHAPES)}) TO '{target}'")


def by_polars(source: Path, target: Path) -> None:
    # Polars rounds a product to its operands' scale, so one of them is given all six places.
    charge = pl.col("Price")
    for factor in (1 - pl.col("Discount"), 1 + pl.col("Tax")):
        charge = (charge.cast(pl.Decimal(38, 6)) * factor).round(2, mode="half_away_from_zero")
    charge = charge.cast(pl.Decimal(12, 2)).alias("Charge")
    if source.suffix == ".parquet":
        pl.scan_parquet(source).with_columns(charge).sink_parquet(target)
    else:
        schema = {name: pl.Decimal(*shape) for name, shape in SHAPES.items()}
        pl.scan_csv(source, schema=schema).with_columns(charge).sink_csv(target)


def by_fixlift(*flags: str) -> Engine:
    def run(source: Path, target: Path) -> None:
        command = [sys.argv[1], "eval", str(EXAMPLES / "invoice.ads"), "Charge", str(source)]
        subprocess.run([*command, "-o", str(target), *flags], check=True, capture_output=True)

    return run


def report(title: str, entrants: dict[str, tuple[Engine, Path]], target: Path) -> None:
    """Prints the best time of each over interleaved rounds, and its ratio to the first's."""
    times: dict[str, list[float]] = {name: [] for name in entrants}
    for _ in range(ROUNDS):
        for name, (engine, source) in entrants.items():
            start = time.perf_counter()
            engine(source, target)
            times[name].append(time.perf_counter() - start)
    first = min(next(iter(times.values())))
    cells = (f"{name} {min(it) * 1e3:.1f} ms ({min(it) / first:.2f})" for name, it in times.items())
    print(f"{title}: {', '.join(cells)}")


def race(source: Path) -> None:
    engines = {"fixlift": by_fixlift(), "DuckDB": by_duckdb, "Polars": by_polars}
    target, digests = source.with_stem("result"), set()
    for engine in engines.values():
        engine(source, target)
        results = table(target, SHAPES | {"Charge": (12, 2)})
        digest = "count(*), bit_xor(hash(concat_ws(' ', Price, Discount, Tax, Charge)))"
        digests.update(duckdb.execute(f"SELECT {digest} FROM {results}").fetchall())
    if len(digests) != 1:
        sys.exit(f"the results for {source.name} differ")
    report(source.suffix, {name: (engine, source) for name, engine in engines.items()}, target)


def main(folder: Path) -> None:
    duckdb.sql("SET enable_progress_bar = false")
    rows, result = folder / "rows.csv", folder / "result.csv"
    for source in (rows, rows.with_suffix(".parquet")):
        write_rows(source)
        race(source)

    # These write to no disk, which has one speed for any number of threads.
    nowhere = Path("/dev/null")
    report("threads", {n: (by_fixlift("--threads", n), rows) for n in "21"}, nowhere)
    spoilt = {percent: folder / f"{percent}.csv" for percent in (0, 1, 100)}
    for percent, path in spoilt.items():
        write_rows(path, percent)
    marking = by_fixlift("--on-error", "mark")
    report("raising", {f"{it}%": (marking, path) for it, path in spoilt.items()}, nowhere)
    report("ten rows", {"fixlift": (by_fixlift(), EXAMPLES / "invoice.csv")}, result)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
