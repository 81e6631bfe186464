import html
import re

import pytest

from invtol.reporting.document import Document, Table
from invtol.reporting.html import fragment, page
from invtol.reporting.terminal import as_text

AMOUNTS = ["0.25 mm", "+0.021/-0.005 mm", "±8 µm", "0.27 %", "1e-07 rad", "420 EUR", "12.5 N m", "3 1/s", "-40 °C"]


@pytest.mark.parametrize("amount", AMOUNTS)
def test_a_terminal_table_folds_its_text_but_never_inside_an_amount(amount):
    rows = [("gap", f"{'x ' * words}is {amount} at most") for words in range(30, 55)]
    text = as_text(Document("", "Done.", tables=[Table("", ("name", "result"), rows)]))
    assert len(text.splitlines()) > len(rows) + 10
    assert text.count(amount) == len(rows)


@pytest.mark.parametrize("render", [page, fragment])
def test_html_holds_each_amount_together_and_keeps_its_plain_spaces(render):
    sentence = f"p10 takes <b> and {' or '.join(AMOUNTS)}"
    made = render(Document("", "Done.", notes=[sentence]))
    assert re.findall('<span class="amount">(.*?)</span>', made) == AMOUNTS
    assert ".amount { white-space: nowrap }" in made
    assert sentence in html.unescape(re.sub("<.*?>", "", made))
