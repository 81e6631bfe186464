"""Remakes the workbooks beside this script. LibreOffice works out their formulas and saves them in each format."""

import datetime
import subprocess
import tempfile
from pathlib import Path

import openpyxl
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula

PARTS = [
    ["name", "nominal", "tolerance", "direction", "factor"],
    ["housing", 50, 0.5, "+", 1],
    ["bearing", 23, 0.2, "-", -1],
    ["shaft", 26, 0.1, "-", -0.5],
]
# Each is put on the worksheet 'Parts', where B2:B4 are the variables.
FORMULAS = """
B2-B3-B4
-B3^2+2^-1+2^3^2
B2*10%-B3/4/2
SUM(B1:B4,2,-B3)
SUM(B:B)
SUMPRODUCT(B2:B4,E2:E4)
SUMPRODUCT(--(D2:D4="+"),B2:B4)-SUMPRODUCT((D2:D4<>"+")*B2:B4)
SUMPRODUCT(B2:B4,ABS(E2:E4))
SUMPRODUCT(B2:B4,{1;-1;-2})
SUMPRODUCT(SUMIF(A2:A4,A3:A4,B2:B4),E3:E4)
SQRT(SUMSQ(B2:B4))
SUMIF(D2:D4,"+",B2:B4)-SUMIF(D:D,"-",B:B)
SUMIF(E2:E4,"<0",B2:B4)+SUMIF(B2:B4,">0")
SUMIFS(B2:B4,D2:D4,"-",A2:A4,"<>sh*")
SUBTOTAL(9,B2:B4)
AVERAGE(B1:B4)+PRODUCT(B2:B3,2)
IF(D3="+",B3,-B3)+IF(B2>0,B2)+IF(B4="",0,B4)
_xlfn.IFS(D3="+",B3,D3="-",-B3)
IFERROR(VLOOKUP("pin",A2:B4,2,FALSE),B2)+_xlfn.IFNA(B3,0)
IF(AND(D2="+",OR(E3>0,NOT(ISBLANK(B3)))),B2,B3)
IF(ISNUMBER(A2),B2,N(B3)+N(A3))
CHOOSE(2,B2,B3)*SIGN(E4)*SIGN(B2)
VLOOKUP("SHAFT",A:E,2,0)+HLOOKUP("nominal",A1:E4,2,FALSE())
INDEX(B2:B4,MATCH("bearing",A2:A4,0))+SUM(INDEX(A2:E4,0,2))
B2*VLOOKUP(15,'Bob''s data'!A1:B3,2)+'Bob''s data'!$B$3
POWER(B2,0.5)+EXP(B3/B2)+LN(B4)*LOG10(B2)
ABS(B3-B2)+ABS(-B4)+MIN(B2:B4)-MAX(B3,B4,0)
SIN(RADIANS(B2))+COS(B3*PI()/180)/TAN(B4)
DEGREES(ASIN(B3/B2))+ACOS(B3/B2)-ATAN(B4)
ATAN2(B2,B3)
B2/(B3*B4)-(B2-B3)^2
ROUND(B2-B3,3)+ROUND(2.675,2)+ROUND(-1250,-2)
housing-SUM(inner)*scale
B2*("1"&"0")+TRUE()+(0.1+0.2=0.3)
IF(UPPER(LEFT(TRIM(" "&A2)))="H",B2,0)/COUNT(A1:B4)
"""
FORMATS = [
    (0.005, "0.0%"),
    (0.5, '0.0"%"'),
    (150, '0" kN"'),
    (2, r"0.000\""),
    (125, '[>=1000]0.0," mm";0" µm"'),
    (1250, '[>=1000]0.0," mm";0" µm"'),
    (0.1, r"\-0.00"),
    (-0.1, "0.00;[Red]0.00"),
    (0.025, "0.00"),
    (datetime.date(2024, 1, 2), "d-mmm"),
]


def parts():
    book = openpyxl.Workbook()
    book.active.title = "Parts"
    for row in PARTS:
        book.active.append(row)
    return book


def formulas():
    book = parts()
    sheet, data = book.active, book.create_sheet("Bob's data")
    for row in [(0, 1.5), (10, 2.5), (20, 3.5)]:
        data.append(row)
    data.sheet_state = "hidden"
    book.defined_names["housing"] = DefinedName("housing", attr_text="Parts!$B$2")
    book.defined_names["scale"] = DefinedName("scale", attr_text="1/4")
    sheet.defined_names["inner"] = DefinedName("inner", attr_text="Parts!$B$3:$B$4")
    for row, formula in enumerate(FORMULAS.strip().splitlines(), 1):
        sheet.cell(row, 7, f"={formula}")
    sheet["H1"] = ArrayFormula("H1:H3", "=B2:B4*E2:E4")
    sheet["H4"] = ArrayFormula("H4", '=SUM(IF(D2:D4="-",B2:B4))')
    return book


def formats():
    book = parts()
    book.active.delete_cols(5)
    sheet = book.create_sheet("Formats")
    for row, (value, code) in enumerate(FORMATS, 1):
        sheet.cell(row, 1, value).number_format = code
    sheet["B1"], sheet["B1"].font = 5, Font(strike=True)
    raised, lowered = InlineFont(vertAlign="superscript"), InlineFont(vertAlign="subscript")
    sheet["B2"] = CellRichText("20", TextBlock(raised, "+0.1"), TextBlock(lowered, "0"))
    sheet["B3"] = CellRichText(TextBlock(InlineFont(strike=True), "old"), TextBlock(InlineFont(), " shaft"))
    sheet["B4"], sheet["B5"] = "=1/0", "merged"
    sheet.merge_cells("B5:B6")
    sheet.row_dimensions[9].hidden = True
    sheet.sheet_state = "hidden"
    return book


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for make, endings in ((formulas, ["xlsx", "ods"]), (formats, ["xls", "ods"])):
            make().save(draft := f"{scratch}/{make.__name__}.xlsx")
            for ending in endings:
                options = [f"-env:UserInstallation=file://{scratch}", "--headless", "--convert-to", ending]
                subprocess.run(["soffice", *options, "--outdir", Path(__file__).parent, draft], check=True)
