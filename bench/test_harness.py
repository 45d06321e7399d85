"""The harness must not flatter Tram."""
import math
import sys
import tempfile
import unittest
from pathlib import Path

from harness import measure, page, process, workloads
from harness.model import Report, Row, Section, Side, compare

OURS, SLOW, FAST = (Side(name, name) for name in ("ours", "slow", "fast"))
ROW = Row("row", "a row", OURS, (SLOW, FAST), target=1)


def run_python(code: str) -> Report:
    with tempfile.TemporaryDirectory() as directory:
        return process.run([sys.executable, "-c", code], {}, Path(directory))


class Harness(unittest.TestCase):
    def test_a_loss_to_the_best_peer_is_a_miss(self) -> None:
        reports = {OURS: {"seconds": 3}, SLOW: {"seconds": 4}, FAST: {"seconds": 2}}
        self.assertEqual(compare(ROW, reports).ratio, 1.5)
        self.assertIn("**Missed:** `row`", page.summary([ROW], reports))

    def test_a_failed_peer_is_no_win(self) -> None:
        reports: dict[Side, Report] = {OURS: {"seconds": 3}, SLOW: {"seconds": 4}, FAST: {"failure": "crashed"}}
        self.assertIsNone(compare(ROW, reports).met)
        self.assertIn("meets 0 of its 1", page.summary([ROW], reports))

    def test_a_disturbed_peer_is_marked(self) -> None:
        stolen = process.stolen_share([5] * 8, [65, 5, 15, 10, 5, 5, 5, 30])
        reports: dict[Side, Report] = {OURS: {"seconds": 3, "stolen": 0.01}, SLOW: {"seconds": 4, "stolen": stolen}}
        self.assertEqual(page.figure(ROW, SLOW, reports), "4.00 s (25% stolen)")
        self.assertEqual(page.figure(ROW, OURS, reports), "3.00 s")

    def test_the_search_finds_the_fastest_setting(self) -> None:
        side = Side("peer", "peer", grids=("1x2", "2x1"), blocks=(16, 32, 64))
        self.assertEqual(measure.search(side, lambda grid, block: (grid == "1x2") + 1 / block),
                         {"grid": "2x1", "block": 64})

    def test_a_table_of_ratios_shows_the_worst_and_marks_a_miss(self) -> None:
        rows = [Row("a", "a: x", OURS, (SLOW,), 2), Row("b", "b: x", OURS, (FAST,), 2)]
        reports = {OURS: {"seconds": 4}, SLOW: {"seconds": 4}, FAST: {"seconds": 1}}
        text = page.ratio_table(Section("", "", rows, corner="family", mean_target=1.1), reports)
        self.assertIn("| a | 1.00 |\n| b | **4.00** |\n| *worst* | 4.00 |\n| *geometric mean* | **2.00** |", text)

    def test_a_nan_is_the_worst_error(self) -> None:
        self.assertTrue(math.isnan(page.worst_relative_error([1, math.nan, 2], [1, 1, 1])))

    def test_memory_is_counted_in_every_process(self) -> None:
        report = run_python("import os, time\n"
                            "child = os.fork()\n"
                            "ballast = b'x' * 100_000_000\n"
                            "time.sleep(1)\n"
                            "if child: os.wait(); print('{}')")
        self.assertGreater(report["memory"], 200e6)
        self.assertTrue(100e6 < report["node_memory"] < 200e6)

    def test_a_report_from_a_failed_program_is_refused(self) -> None:
        with self.assertRaisesRegex(process.Failure, "status 1: wrong answer"):
            run_python("print('{}'); raise SystemExit('wrong answer')")

    def test_row_names_are_distinct(self) -> None:
        names = [row.name for section in workloads.sections(1) for row in section.rows]
        self.assertCountEqual(names, set(names))
