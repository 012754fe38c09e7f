"""Routes, headers, limits and exports."""

import ast
import csv
import io
import re
import subprocess
import sys
import threading
from urllib.parse import urljoin

import pytest

from core import InputError
from core.common import limits
from core.text.spreadsheets import spreadsheet
from dashboard.server import routes
from dashboard.server.admission import THREADS
from dashboard.server.application import create_app
from dashboard.server.edition import EDITION, HEADER
from dashboard.settings import Settings
from dashboard.teaching.examples import open_example
from tests.support.servers import wait_until

# Without one, the answer is the opening picture, which is kept.
AN_EDIT = {"edits": [{"path": "params.b1", "value": 3.217}]}
HOSTILE = "x' = a*x*(1 - x)  # ''' \"\"\" \\ </text><script>alert(1)</script> $x$\n# =1+1\n"


@pytest.fixture(scope="module")
def web():
    return create_app(Settings()).server.test_client()


def export(web, scenario, format, panel="state"):
    response = web.post("/api/export", json={"scenario": scenario, "format": format, "panel": panel})
    assert response.status_code == 200, response.text
    return response


def test_health(web):
    assert wait_until(lambda: web.get("/healthz").status_code == 200)


def test_the_policy_allows_no_other_host_and_no_eval(web):
    policy = web.get("/").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy and policy.endswith("frame-ancestors 'self'")
    assert "unsafe-eval" not in policy and "http" not in policy


def test_static_files_are_compressed_and_cached(web):
    page = web.get("/").text
    for marker in ("plotly-", f"assets/{EDITION}/base.css"):
        response = web.get(
            "/" + marker + page.split(marker)[1].split('"')[0], headers={"Accept-Encoding": "gzip"}
        )
        assert response.headers["Content-Encoding"] == "gzip"
        assert response.cache_control.max_age > 30 * 24 * 3600


@pytest.mark.parametrize("mount", ["/", "/ecology/", "/user/ana@uni.example/proxy/8050/", "/api/assets/"])
def test_the_page_and_its_routes_answer_under_any_path(web, mount):
    page = web.get(mount)
    named = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    assert page.cache_control.no_cache and len(named) > 10 and not any(name[0] == "/" for name in named)
    for name in [*named, "_dash-layout"]:
        answer = web.get(urljoin(mount, name))
        assert answer.status_code == 200 and answer.mimetype != "text/html", name
    assert web.post(f"{mount}api/frame", json={}).json["verdict"]


@pytest.mark.parametrize(
    ("path", "better"), [("/ecology", "/ecology/"), ("/v1.0", "/v1.0/"), ("/a/index.html", "/a/")]
)
def test_an_address_without_its_last_slash_leads_to_the_page(web, path, better):
    assert urljoin(path, web.get(path).location) == better


@pytest.mark.parametrize(
    "path",
    [
        "/plotly-0.0.1.min.js",
        "/assets/0123456789ab/main.mjs",
        f"/assets/{EDITION}/missing.css",
        f"/assets/{EDITION}/../../app.py",
        "/_dash-component-suites/dash/gone.js",
        "/api/nothing",
    ],
)
def test_a_file_that_is_not_there_is_never_answered_with_the_page(web, path):
    answer = web.get(path)
    assert answer.status_code == 404 and not answer.cache_control.max_age


def test_a_page_of_another_edition_gets_no_answer(web):
    assert web.post("/api/frame", json={}, headers={HEADER: EDITION}).status_code == 200
    answer = web.post("/api/frame", json={}, headers={HEADER: "0123456789ab"})
    assert (answer.status_code, answer.headers[HEADER]) == (409, EDITION)


def test_a_fault_of_the_servers_own_is_named_as_one(web, monkeypatch):
    monkeypatch.setattr(routes, "frame", lambda *_: 1 / 0)
    answer = web.post("/api/frame", json=AN_EDIT)
    assert answer.status_code == 500 and "fault of its own" in answer.json["error"]


def test_an_operators_settings(monkeypatch):
    for name, value in {
        "PREFIX": "ecology",
        "CUSTOM": "off",
        "FRAME_ANCESTORS": "https://course.example",
    }.items():
        monkeypatch.setenv(f"PATCHPLANE_{name}", value)
    web = create_app().server.test_client()
    assert web.get("/ecology/").headers["Content-Security-Policy"].endswith("'self' https://course.example")
    assert "Your equations" not in web.get("/ecology/_dash-layout").text
    assert (
        "switched off" in web.post("/ecology/api/frame", json={"scenario": {"model": "custom"}}).json["error"]
    )
    for path, value in (("link", "model=custom&version=1"), ("example", "henon"), ("as-typed", "")):
        answer = web.post("/ecology/api/frame", json={"edits": [{"path": path, "value": value}]}).json
        assert "switched off" in answer["errors"][path]
    assert web.get("/ecology/api/thumbnail/light/henon").status_code == 400


def test_a_bad_setting_stops_the_start(monkeypatch):
    monkeypatch.setenv("PATCHPLANE_CUSTOM", "maybe")
    with pytest.raises(InputError, match="PATCHPLANE_CUSTOM: must be on or off"):
        create_app()


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        (b" " * (limits.FILE_BYTES + 1), 413, "limit of 1,000,000 bytes"),
        (b"[" * 5000 + b"]" * 5000, 400, "nested deeper"),
        (b'{"scenario": {"model": "turnover", "horizon": 1e9}}', 400, "horizon"),
        (b'{"stage": "all"}', 400, "stage"),
    ],
    ids=["size", "nesting", "horizon", "stage"],
)
def test_a_request_past_a_limit_is_refused_by_name(web, body, status, message):
    response = web.post("/api/frame", data=body)
    assert (response.status_code, message in response.json["error"]) == (status, True)


def test_a_request_that_computes_too_long_is_stopped(web, monkeypatch):
    monkeypatch.setattr(limits, "REQUEST_SECONDS", 0)
    assert "limit of 0 s of computing" in web.post("/api/frame", json=AN_EDIT).json["error"]


def test_overload_is_shed_and_heavy_work_does_not_block_a_slider(monkeypatch):
    server, go, statuses = create_app(Settings()).server, threading.Event(), []
    monkeypatch.setattr(routes, "frame", lambda asked, settings: asked.stage != "fine" or go.wait(15))

    def ask(stage):
        return server.test_client().post("/api/frame", json={"stage": stage})

    crowd = [
        threading.Thread(target=lambda: statuses.append(ask("fine").status_code)) for _ in range(THREADS)
    ]
    for thread in crowd:
        thread.start()
    wait_until(lambda: statuses)
    busy = ask("fine")
    assert (busy.status_code, busy.headers["Retry-After"], "busy" in busy.json["error"]) == (503, "1", True)
    assert ask("moving").status_code == 200
    go.set()
    for thread in crowd:
        thread.join()
    assert set(statuses) == {200, 503}


@pytest.mark.parametrize(
    ("example", "panel", "column"),
    [
        ("three-ends", "state", "layer"),
        ("three-ends", "parameters", "outcome"),
        ("three-ends", "detail", "step"),
        ("cobweb", "state", "x_1"),
        ("salguero-4", "parameters", "period"),
        ("salguero-3", "detail", "lyapunov"),
        ("nguyen-5", "state", "n1_1"),
        ("nguyen-5", "detail", "error"),
        ("five-patches", "detail", "population"),
    ],
)
def test_a_table_opens_in_a_spreadsheet(web, example, panel, column):
    data = export(web, open_example(example).data(), "csv", panel).data
    assert data.startswith(b"\xef\xbb\xbf")
    header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig")))
    assert column in header and len(rows) > 5
    assert {len(row) for row in rows} == {len(header)}
    assert not {"nan", "inf"} & {cell for row in rows for cell in row}


def test_a_figures_legend_names_each_region_once(web):
    traces = export(web, open_example("three-ends").data(), "svg", "parameters").json["figure"]["data"]
    names = [trace["name"] for trace in traces if trace.get("showlegend", True)]
    assert len(names) == len(set(names)) == 8 and "current setting" in names


def test_no_text_passes_for_a_formula():
    assert spreadsheet([["=1+1", " @x", -1.5]]).decode("utf-8-sig") == "'=1+1,' @x,-1.5\r\n"


def test_the_script_reproduces_the_result_and_redraws_the_pictures(web, tmp_path):
    (tmp_path / "result.py").write_bytes(export(web, open_example("three-ends").data(), "py").data)
    printed = subprocess.check_output([sys.executable, "result.py"], cwd=tmp_path, text=True)
    assert "outcome: coexistence, species-1, species-2" in printed
    assert printed.count("equilibrium: stable") == 3
    drawn = {path.name: path.read_text("utf-8") for path in tmp_path.glob("*.html")}
    assert drawn.keys() == {f"patchplane-{name}.html" for name in ("state", "diagram", "series")}
    assert "separatrix" in drawn["patchplane-state.html"] and "scale)" in drawn["patchplane-state.html"]


def test_a_persons_text_stays_text_in_a_script_and_a_figure(web):
    scenario = {"model": "custom", "equations": HOSTILE}
    (assignment,) = [
        s for s in ast.parse(export(web, scenario, "py").text).body[:5] if isinstance(s, ast.Assign)
    ]
    assert ast.literal_eval(assignment.value)["equations"] == HOSTILE
    caption = export(web, scenario, "svg").json["figure"]["layout"]["annotations"][0]["text"]
    assert "&lt;script&gt;" in caption and "<script" not in caption and "$" not in caption


def test_an_export_cannot_give_away_the_answer_to_a_question(web):
    scenario = Settings().lessons["2-rescue"].scene(2).data()
    response = web.post("/api/export", json={"scenario": scenario, "format": "csv"})
    assert response.status_code == 400 and "make your prediction first" in response.json["error"]
