"""The bench in the browser: by clicking, and by what its server takes and refuses."""

import csv
import socket
import sys
import urllib.request

import pytest
import yaml

from tests.browser import CHROMIUM, NO_CHROMIUM, page_at
from zweitor import lab
from zweitor._web.routes import application
from zweitor._web.server import serving
from zweitor._web.workplace import Workplace

SETTLED = """async () => {
  while (document.body.classList.contains("busy")) await new Promise((x) => setTimeout(x));
}"""
# A student's hand: click a step while the meter falls, then finer ones. It runs inside the page,
# since hundreds of clicks from outside would take a minute.
TURN_TO_NULL = """async () => {
  const power = () => parseFloat(document.querySelector("#meters b").textContent);
  const click = (dial, by) => new Promise((done) => {
    document.querySelector(`#${dial} [data-by="${by}"]`).click();
    new MutationObserver((_, observer) => {
      if (!document.body.classList.contains("busy")) done(observer.disconnect());
    }).observe(document.body, { attributes: true });
  });
  for (const step of [10, 1]) {
    for (const [dial, size] of [["phase_shifter", step], ["attenuator", step > 1 ? 1 : 0.1]]) {
      for (const by of [size, -size]) {
        let before, clicks = 0;
        do { before = power(); await click(dial, by); clicks++; } while (power() < before);
        await click(dial, -by);
        if (clicks > 1) break;
      }
    }
  }
  return power();
}"""


@pytest.mark.skipif(CHROMIUM is None, reason=NO_CHROMIUM)
def test_clicking_nulls_the_bridge_and_calibrates_a_port(tmp_path):
    def click(selector):
        page.click(selector, force=True)
        page.evaluate(SETTLED)

    def type_in(selector, text):
        page.fill(selector, text)
        page.keyboard.press("Tab")
        page.evaluate(SETTLED)

    def marker():
        _, level, magnitude, phase, _ = page.locator("#marker td").all_inner_texts()
        return level, magnitude, phase

    with serving(lab.start("null-bridge", 4711, tmp_path)) as address, page_at(address) as page:
        click("#correction")
        for part in ("dut", "short", "open", "load"):
            click(f'[title="{part} at port 1"]')
            type_in("#attenuator [type=text]", "25,0" if part == "load" else "10 dB")
            assert page.evaluate(TURN_TO_NULL) < -40
            click("#record_null")
            if part == "dut":
                raw_level, _, raw_phase = marker()
                assert "short, open, load" in page.inner_text("#calibration")
        page.select_option("#traces", index=0)
        page.evaluate(SETTLED)
        _, magnitude, phase = marker()
        type_in("[name=raw_level]", raw_level)
        type_in("[name=raw_phase]", raw_phase)
        type_in("[name=magnitude]", magnitude)
        type_in("[name=phase]", "<b>1</b>")
        click("#check")
        assert "'<b>1</b>' is not a number" in page.inner_text("#verdict-phase")
        type_in("[name=phase]", phase)
        click("#check")
        assert page.inner_text("#marks") == "4 of 4 right"
        type_in("#level [type=text]", "99")
        assert "the level goes from" in page.inner_text("#message")
    assert lab.check(tmp_path).passed


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = lab.start("noise", "<i>4711</i>", tmp_path_factory.mktemp("lab"))
    plan = yaml.safe_load((folder / "plan.yaml").read_text("utf-8"))
    plan["sweep"] |= {"start": "1 GHz", "points": 2}
    (folder / "plan.yaml").write_text(yaml.safe_dump(plan), "utf-8")
    with lab.LiveBench(folder) as bench:
        yield application(Workplace(folder, bench)).test_client()


def test_recorded_standards_correct_a_sweep_which_is_exported(client):
    for part in ("short", "open", "load"):
        before = client.post("/do/connect", json={"part": part}).json["setup"]
        assert before["calibration"] is None
        assert [part, [1]] in before["missing"]
        after = client.post("/do/record", json={}).json["setup"]
    lines = client.get("/readings.csv").text.splitlines()
    last = list(csv.DictReader(x for x in lines if not x.startswith("#")))[-1]
    assert float(last["corrected_s11_re"]) == after["trace"]["corrected"]["S11"][-1][0]


def test_the_plan_gives_noise_parameters_and_a_report(client):
    assert client.get("/report").json == {"error": "run the plan first"}
    heading, *rows = client.post("/do/run", json={}).json["run"]["dut"]
    at_1_ghz = dict(zip(heading, next(x for x in rows if x[0] == "1 GHz"), strict=True))
    client.post("/do/save", json={"answers": {"nfmin": at_1_ghz["Fmin in dB"]}})
    assert client.post("/do/check", json={}).json["result"]["marks"] == 1
    report = client.get("/report")
    assert "nfmin" in report.text.lower()
    assert "script-src" not in report.headers["Content-Security-Policy"]


def test_students_text_stays_text(client):
    assert client.post("/do/save", json={"answers": {"gain": '"><i>'}}).status_code == 200
    page = client.get("/")
    assert "<i>" not in page.text
    assert page.text.count("&lt;i&gt;") == 2
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("request_", "status"),
    [
        ({"headers": {"Origin": "http://localhost"}}, 200),
        ({"headers": {"Origin": "http://localhost:1"}}, 403),
        ({"headers": {"Origin": "null"}}, 403),
        ({"headers": {"Host": "other.invalid"}}, 403),
        ({"headers": {"Sec-Fetch-Site": "cross-site"}}, 403),
        ({"content_type": "text/plain"}, 415),
    ],
)
def test_only_the_pages_own_requests_are_taken(client, request_, status):
    reply = client.post("/do/read", data="{}", **{"content_type": "application/json"} | request_)
    assert reply.status_code == status
    assert "Access-Control-Allow-Origin" not in reply.headers


@pytest.mark.parametrize(
    ("action", "body", "message"),
    [
        ("turn", {"control": "level", "value": "loud"}, "not a number"),
        ("turn", {"control": "level"}, "value: Missing"),
        ("connect", {"part": "dut", "ports": [7]}, "goes on the ports"),
        ("show", {"trace": -1}, "no such trace"),
        ("save", {"answers": {"student": "1"}}, "no question"),
        ("read", [], "JSON object"),
        ("page", {}, "no such action"),
    ],
)
def test_bad_input_gets_a_message(client, action, body, message):
    assert message in client.post(f"/do/{action}", json=body).json["error"]


def test_the_command_serves_a_started_folder(command, tmp_path, monkeypatch):
    def visit_and_stop(address):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as reply:
            pages.append(reply.read().decode())
        raise KeyboardInterrupt

    pages = []
    start = ("lab", "start", lab.start("smith-chart", 4711, tmp_path), "--web")
    monkeypatch.setattr("webbrowser.open", visit_and_stop)
    assert command(*start, "--open").out.startswith("http://127.0.0.1:")
    assert "Bench of 4711" in pages[0]
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot be used" in command(*start, "--port", taken.getsockname()[1], status=2).err
    assert "started already" in command(*start, "--student", 1, status=2).err
    assert "--student" in command("lab", "start", "trl", status=2).err
    monkeypatch.setitem(sys.modules, "flask", None)
    assert "extra 'web'" in command(*start, status=2).err
