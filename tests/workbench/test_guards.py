"""What the workbench refuses. Every request here goes to a server that the test has started."""

import http.client
import socket
from urllib.parse import urlsplit

import pytest
from workbench_driver import Bench, expect, served

from invtol.editing import FILE_BYTES

MARKUP = "<img src=x onerror='window.ran=1'>{{ window.ran=1 }}"
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}


@pytest.fixture(scope="module")
def address(browser, tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with served(tmp_path_factory.mktemp("work"), "--port", str(port)) as printed:
        assert printed.startswith(f"http://127.0.0.1:{port}/?token=")
        yield printed


def status(address, path="/", method="GET", *, token=True, **headers):
    place = urlsplit(address)
    connection = http.client.HTTPConnection(place.hostname, place.port, timeout=60)
    cookie = {"Cookie": f"invtol-{place.port}={place.query.removeprefix('token=')}"} if token else {}
    try:
        connection.request(method, path, headers=cookie | headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_the_page_and_its_socket_need_the_token(browser, address):
    page, root = browser.new_page(), address.partition("?")[0]
    assert [page.goto(each).status for each in (root, f"{root}?token=guess", address, root)] == [403, 403, 200, 200]
    assert [status(address, SOCKET, token=token, **UPGRADE) for token in (False, True)] == [403, 101]


@pytest.mark.parametrize(
    "headers",
    [{"Host": "other.test"}, {"Origin": "http://other.test"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}],
)
def test_other_hosts_and_origins_are_refused_even_with_the_cookie(address, headers):
    assert (status(address), status(address, **headers), status(address, SOCKET, **UPGRADE, **headers)) == (
        200,
        403,
        403,
    )


def test_a_page_of_another_origin_cannot_open_the_socket(browser, address):
    page, port = Bench(browser, address).page, urlsplit(address).port
    opens = f"""() => new Promise(done => Object.assign(new WebSocket("ws://127.0.0.1:{port}{SOCKET}"),
        {{onopen: () => done(true), onerror: () => done(false)}}))"""
    assert page.evaluate(opens)
    page.goto(f"http://localhost:{port}/")
    assert not page.evaluate(opens)


def test_it_listens_on_the_loopback_address_alone(browser):
    from invtol.workbench.server import _listening

    with _listening(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_an_upload_has_the_size_limit_of_the_command(browser, address, tmp_path):
    assert status(address, "/", "POST", **{"Content-Length": str(2 * FILE_BYTES)}) == 413
    (tmp_path / "large.csv").write_bytes(b"1" * (FILE_BYTES + 1))
    bench = Bench(browser, address)
    bench.drop(tmp_path / "large.csv")
    expect(bench.page.get_by_text("at most 20,000,000 bytes")).to_be_visible()


def test_nothing_outside_the_folder_is_read_or_written(opened, folder):
    (folder.parent / "outside.csv").write_text("shaft\n73.7\n73.9\n")
    (folder / "link.csv").symlink_to(folder.parent / "outside.csv")
    bench = opened()
    bench.click("stack")
    for name in ("../outside.csv", "link.csv", str(folder.parent / "*.csv")):
        bench.fill("measurements", name)
        expect(bench.verdict).to_contain_text(f"{name}: lies outside the working folder")
    bench.click("Save")
    bench.fill("file name", "../escaped.toml")
    expect(bench.page.get_by_text("save it beside stack.toml")).to_be_visible()
    assert sorted(each.name for each in folder.parent.iterdir()) == ["outside.csv", "work"]


def test_a_file_outside_the_folder_is_not_opened(browser, folder, capfd):
    (folder.parent / "outside.toml").write_text('kind = "stack"')
    with served(folder, "../outside.toml") as printed:
        assert not printed
    assert "outside.toml: lies outside the working folder" in capfd.readouterr().err


def test_markup_in_a_sheet_stays_text(opened, folder):
    (folder / "a.csv").write_text(f"name,nominal,options,{MARKUP}\n{MARKUP},10,0.1; 0.2,3\nshaft,-9,0.1; 0.2,4\n")
    bench = opened("a.csv")
    expect(bench.verdict).to_contain_text(MARKUP)
    expect(bench.cell("sheet", 2, "A")).to_have_text(MARKUP)
    bench.click("Study", "tab")
    bench.fill("title", MARKUP)
    bench.fill("step", MARKUP)
    expect(bench.verdict).to_contain_text("step: ")
    bench.fill("step", "")
    bench.click("Cost curve", "tab")
    bench.page.locator(".curve path[fill='#0b6e99']").last.hover()
    expect(bench.page.locator(".curve")).to_contain_text("<img src=x")
    assert bench.page.evaluate("window.ran") is None
    assert not bench.page.locator("img[src=x]").count()
