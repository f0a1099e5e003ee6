"""Writes the workbooks beside this file. Needs openpyxl and odfpy. All data are invented."""

from datetime import datetime, time, timedelta
from pathlib import Path

from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from openpyxl import Workbook


class Percentage(float):
    """A fraction that is shown times 100."""


Cell = str | float | datetime | time | timedelta | None
Sheets = dict[str, list[list[Cell]]]

HERE = Path(__file__).parent
# Every sheet but the last holds -5, -9.125 and -7 °C at 0, 12 and 24 hours.
SHEETS: Sheets = {
    "Stamps": [
        ["Station 7"],
        [],
        [None, "Date", "Air\n(°C)"],
        [None, datetime(2024, 2, 29), -5],
        [None, datetime(2024, 2, 29, 12), -9.125],
        [None, datetime(2024, 3, 1), -7],
        [None, "Mean", -7.04],
    ],
    "Split": [
        ["Date", "Time", "Air"],
        [None, None, "°C"],
        [datetime(2023, 12, 31), time(6), -5],
        [datetime(2023, 12, 31), time(18), -9.125],
        [datetime(2024, 1, 1), time(6), "-7,0"],
    ],
    "Elapsed": [
        ["Elapsed", "Air (°C)"],
        [timedelta(0), -5],
        [timedelta(hours=12), -9.125],
        [timedelta(hours=24), -7],
    ],
    "Broken": [["hours", "Air (°C)"], [0, -5], [12, "#DIV/0!"], [24, -7]],
}
# Every sheet holds 85, 7 and 92.5 % at 0, 12 and 24 hours.
PERCENTAGES: Sheets = {
    "Plain": [["hours", "Emissivity (%)"], [0, 85], [12, 7], [24, 92.5]],
    "Formatted": [
        [],
        [None, "hours", "Emissivity (%)"],
        [None, 0, Percentage(0.85)],
        [None, 12, Percentage(0.07)],
        [None, 24, Percentage(0.925)],
    ],
    "Mixed": [["hours", "Emissivity (%)"], [0, Percentage(0.85)], [12, 7], [24, Percentage(0.925)]],
    "Bare": [["hours", "Emissivity"], [0, Percentage(0.85)], [12, Percentage(0.07)], [24, Percentage(0.925)]],
}


def ods_cell(value: Cell) -> TableCell:
    match value:
        case None:
            return TableCell()
        case datetime():
            return TableCell(valuetype="date", datevalue=value.isoformat().removesuffix("T00:00:00"))
        case time():
            return TableCell(valuetype="time", timevalue=f"PT{value.hour:02}H00M00S")
        case timedelta():
            return TableCell(valuetype="time", timevalue=f"PT{value // timedelta(hours=1):02}H00M00S")
        case Percentage():
            return TableCell(valuetype="percentage", value=value)
        case str():
            cell = TableCell(valuetype="string")
            for line in value.splitlines():
                cell.addElement(P(text=line))
            return cell
        case _:
            return TableCell(valuetype="float", value=value)


def write_ods(name: str, sheets: Sheets, repeats: int = 1) -> None:
    book = OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        table = Table(name=title)
        for values in rows:
            row = TableRow(numberrowsrepeated=repeats)
            for value in values:
                row.addElement(ods_cell(value))
            # Spreadsheets pad each row to the width of the sheet.
            row.addElement(TableCell(numbercolumnsrepeated=16000))
            table.addElement(row)
        book.spreadsheet.addElement(table)
    book.save(str(HERE / name))


def write_xlsx(name: str, sheets: Sheets) -> None:
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for values in rows:
            sheet.append(values)
            for column, value in enumerate(values, start=1):
                if isinstance(value, Percentage):
                    sheet.cell(sheet.max_row, column).number_format = "0.0%" if value > 0.9 else "0%"
    book.save(HERE / name)


write_xlsx("logger.xlsx", SHEETS)
write_ods("logger.ods", SHEETS)
write_xlsx("percentages.xlsx", PERCENTAGES)
write_ods("percentages.ods", PERCENTAGES)
write_ods("repeated.ods", {"Huge": [[1] * 50]}, repeats=1_000_000)
