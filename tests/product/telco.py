"""The "telco" billing job in Python's own decimals.

It puts `calls.csv` in the current folder, with what `examples/telco.ads` should make of it: the
rows in `rows.csv`, and the sums of each customer in `customers.csv`.
"""

import random
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Decimal
from pathlib import Path

CALLS = 50_000
CENT = Decimal("0.01")
NOTHING = [Decimal("0.00")] * 3


def charge(seconds: int) -> list[Decimal]:
    is_distant = seconds % 2 == 1
    price = (seconds * Decimal("0.00894" if is_distant else "0.0013")).quantize(
        CENT, ROUND_HALF_EVEN
    )
    basic, distance = (
        (price * Decimal(rate)).quantize(CENT, ROUND_DOWN)
        for rate in ["0.0675", "0.0341" if is_distant else "0"]
    )
    return [price + basic + distance, basic, distance]


def plus(left: list[Decimal], right: list[Decimal]) -> list[Decimal]:
    return [a + b for a, b in zip(left, right, strict=True)]


def names(record: str) -> list[str]:
    return [f"{record}.{part}" for part in ["Total", "Basic_Tax", "Distance_Tax"]]


def save(name: str, rows: list[list[object]]) -> None:
    Path(name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def main() -> None:
    source = random.Random(1)
    rows: list[list[object]] = [["Customer", "Seconds", *names("Call"), *names("So_Far")]]
    so_far = NOTHING
    customers: dict[int, list[Decimal]] = {}
    for _ in range(CALLS):
        # The price of a length that ends in 50 is a tie.
        customer, seconds = source.randrange(100), source.randrange(10 ** source.randrange(2, 10))
        call = charge(seconds)
        so_far = plus(so_far, call)
        customers[customer] = plus(customers.get(customer, NOTHING), call)
        rows.append([customer, seconds, *call, *so_far])
    save("calls.csv", [row[:2] for row in rows])
    save("rows.csv", rows)
    sums: list[list[object]] = [[customer, *parts] for customer, parts in customers.items()]
    save("customers.csv", [["Customer", *names("Sum")], *sums])


main()
