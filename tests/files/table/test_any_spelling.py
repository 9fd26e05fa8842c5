"""In any encoding, separator and layout, lives are read rightly or refused, never misread."""

import csv
import io
import random
from collections import Counter

import reldb


def spell(value, decimal, thousands):
    return f"{value:,}".removesuffix(".0").translate({ord(","): thousands, ord("."): decimal})


def table_of(lives, dice, number):
    time = dice.choice(["time", "Hours", "Time [h]", "TTF (hrs)", "AGE", "Operating hours"])
    failed, suspended = dice.choice(
        [("F", "S"), ("Failed", "Censored"), ("failure", "running"), ("FAIL", "OK")]
    )
    units = [(t, f) for (t, f), count in lives.items() for _ in range(count)]
    layout = dice.choice(["status", "counts", "flag", "mode", "side by side", "intervals"])
    if layout == "status":
        rows = [
            [f"Ä{i:03}", number(t), failed if f else suspended] for i, (t, f) in enumerate(units)
        ]
        return ["Serial No.", time, "Status"], rows
    if layout == "counts":
        return ["Qty", "State", time], [
            [n, failed if f else suspended, number(t)] for (t, f), n in lives.items()
        ]
    if layout == "flag":
        return [time, "Failed"], [[number(t), int(f)] for t, f in units]
    if layout == "mode":
        return [time, "Failure mode"], [
            [number(t), "Überlast" if f else "Suspended"] for t, f in units
        ]
    if layout == "intervals":
        return ["Start", "End", "Frequency"], [
            [number(t), number(t) if f else "*", n] for (t, f), n in lives.items()
        ]
    sides = [[number(t) for t, f in units if f is side] for side in (True, False)]
    rows = [
        [side[i] if i < len(side) else "" for side in sides] for i in range(max(map(len, sides)))
    ]
    return ["Failures", "Suspensions"], rows


def file_of(lives, dice):
    decimal, thousands = dice.choice(
        [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0")]
    )
    # No locale writes thousands with a point between commas, so there a point is a decimal.
    separator = dice.choice([";", "\t", " "] + [","] * (thousands != "."))
    header, rows = table_of(lives, dice, lambda value: spell(value, decimal, thousands))
    order = dice.sample(range(len(header)), len(header))
    rows = [[str(row[i]) for i in order] for row in [header, *rows]]
    line_end = dice.choice(["\n", "\r\n", "\r"])
    if separator != " " and dice.random() < 0.3:
        rows = [["", *(f" {cell} " for cell in row), ""] for row in rows]
    if dice.random() < 0.3:
        rows.insert(dice.randrange(1, len(rows) + 1), [])
    if dice.random() < 0.3:
        rows = [["Endurance test 12, März 2024"], [], *rows]
    text = io.StringIO(newline="")
    if separator == " ":
        justify = dice.choice([str.ljust, str.rjust])
        text.writelines("  ".join(justify(cell, 16) for cell in row) + line_end for row in rows)
    else:
        csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    return text.getvalue().encode(
        dice.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    ), decimal


def test_no_misread(local):
    dice, asked = random.Random(1), 0
    for number in range(120):
        digits, top = dice.choice([0, 1, 3]), dice.choice([90, 900, 90_000])
        lives = Counter(
            {
                (round(dice.uniform(1, top), digits), i == 0 or dice.random() < 0.6): dice.choice(
                    [1, 1, 3]
                )
                for i in range(dice.randint(2, 9))
            }
        )
        content, decimal = file_of(lives, dice)
        try:
            warnings = local.import_file(io.BytesIO(content), f"r{number}").warnings
            doubt = "".join(warning for warning in warnings if "decimal=" in warning)
        except reldb.InputError as error:
            doubt = str(error)
            assert "decimal=" in doubt, content
        name = f"r{number}"
        if doubt:
            asked, name = asked + 1, f"settled{number}"
            local.import_file(io.BytesIO(content), name, decimal=decimal)
        columns, found = local.export_columns(name), Counter()
        for time, status, count in zip(
            columns["time"], columns["status"], columns["count"], strict=True
        ):
            found[time, status == "failed"] += count
        assert found == lives, content
    assert 0 < asked < 36
