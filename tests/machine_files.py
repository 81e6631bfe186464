"""Small files in the formats of measuring machines."""

NEXT, FIELD = "\x0f", "\x14"
UNITS = """<FileUnits><PrimaryUnits>
<LinearUnit><UnitName>mm</UnitName><UnitConversion><Factor>0.001</Factor></UnitConversion></LinearUnit>
</PrimaryUnits><OtherUnits>
<LinearUnit><UnitName>inch</UnitName><UnitConversion><Factor>0.0254</Factor></UnitConversion></LinearUnit>
</OtherUnits></FileUnits>"""
DEVIATIONS = """<Tolerance>
<MaxValue>0.1</MaxValue><MinValue>-0.2</MinValue><DefinedAsLimit>false</DefinedAsLimit></Tolerance>"""


def qif(values, *, kind="Diameter", definition=DEVIATIONS, word="Measurement", units=UNITS):
    """One characteristic, bore, with a nominal of 25.4. Each value is a part's, and None is a failed measurement."""
    parts = "".join(
        f"""<MeasurementResults id="{100 + at}"><MeasuredCharacteristics><Characteristic{word}s>
<{kind}Characteristic{word} id="{200 + at}">
<Status><CharacteristicStatusEnum>{"SYSERROR" if value is None else "PASS"}</CharacteristicStatusEnum></Status>
<CharacteristicItemId>3</CharacteristicItemId>
{value if isinstance(value, str) else f"<Value>{value or 0}</Value>"}
</{kind}Characteristic{word}>
</Characteristic{word}s></MeasuredCharacteristics></MeasurementResults>\n"""
        for at, value in enumerate(values)
    )
    return f"""<?xml version="1.0"?>
<QIFDocument xmlns="http://qifstandards.org/xsd/qif3">{units}
<Characteristics>
<{kind}CharacteristicDefinition id="1">{definition}</{kind}CharacteristicDefinition>
<{kind}CharacteristicNominal id="2">
<CharacteristicDefinitionId>1</CharacteristicDefinitionId><TargetValue>25.4</TargetValue>
</{kind}CharacteristicNominal>
<{kind}CharacteristicItem id="3">
<Name>bore</Name><CharacteristicNominalId>2</CharacteristicNominalId>
</{kind}CharacteristicItem>
</Characteristics>
<Results>{parts}</Results></QIFDocument>
"""


QDAS_KEYS = """K0100 2
K1001/1 shaft
K2001/1 1
K2002/1 bore
K2101/1 12.0
K2110/1 11.98
K2111/1 12,02
K2142/1 mm
K2001/2 length
K2101/2 50
K2112/2 -0.1
K2113/2 0.3
"""


def qdas_values(rows):
    """Each row has the bore, its attribute, and the length."""
    when = f"{FIELD}01.02.2020/08:00:00"
    return "".join(f"{bore}{FIELD}{mark}{when}{NEXT}{length}{FIELD}0{when}\n" for bore, mark, length in rows)


def calypso(part, bore, flatness=0.004, unit="mm"):
    rows = [
        "planid partnb id type idsymbol actual nominal uppertol lowertol featureid unit",
        f"plan {part} bore Durchmesser diameter {bore} 16.0 0.018 0.0 circle {unit}",
        f"plan {part} flat Ebenheit flatness {flatness} 0.0 0.01 0.0 plane {unit}",
    ]
    return "".join(row.replace(" ", "\t") + "\t\r\n" for row in rows) + "END\r\n"
