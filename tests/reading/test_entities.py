"""No workbook's XML may declare entities."""

import zipfile
from pathlib import Path

import pytest

import invtol
from invtol.reading.sheets.grids import read_grids
from invtol.writeback.archive import Archive

WORKBOOKS = Path(__file__).parent / "workbooks"


def with_entity(tmp_path, book, part, encoding="UTF-8"):
    with zipfile.ZipFile(WORKBOOKS / book) as source, zipfile.ZipFile(tmp_path / book, "w") as copy:
        for name in source.namelist():
            data = source.read(name)
            if name == part:
                body = data.decode().partition("?>")[2]
                data = f'<?xml version="1.0" encoding="{encoding}"?><!DOCTYPE a [<!ENTITY e "1">]>{body}'.encode(
                    encoding
                )
            copy.writestr(name, data)
    return tmp_path / book


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize("part", ["[Content_Types].xml", "xl/workbook.xml", "xl/styles.xml", "xl/sharedStrings.xml"])
def test_an_xlsx_part_with_an_entity_is_refused(tmp_path, part, encoding):
    path = with_entity(tmp_path, "formulas.xlsx", part, encoding)
    with pytest.raises(invtol.InputError, match="declares a document type"):
        read_grids(path, None, lambda grid: 1)
    with pytest.raises(invtol.InputError, match="declares a document type"):
        Archive(path.read_bytes()).read(part)


@pytest.mark.parametrize("part", ["content.xml", "styles.xml"])
def test_an_ods_part_with_an_entity_is_refused(tmp_path, part):
    with pytest.raises(invtol.InputError, match="EntitiesForbidden"):
        read_grids(with_entity(tmp_path, "formats.ods", part), None, lambda grid: 1)
