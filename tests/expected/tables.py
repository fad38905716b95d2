import csv
from pathlib import Path


def expected_rows(table):
    with Path(__file__).with_name(f"{table}.csv").open() as stream:
        return list(csv.DictReader(stream))
