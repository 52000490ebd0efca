"""The map, the file for GIS and the Word document."""

import json
import zipfile

import docx
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import wqlib as wq
from wqlib.reports.maps.boundaries import boundaries_for
from wqlib.reports.maps.places import kilometres, locate, middle

ODD = '<b>&"Mill" $x^$ \x07</b>'
SQUARE = [[[170, -44], [172, -44], [172, -42], [170, -42], [170, -44]]]


def network(points, names=None):
    names = names or [f"S{i}" for i in range(len(points))]
    data = wq.simulate(years=12, percent_per_year=-6, sites=names)
    sites = pd.DataFrame(points, pd.Index(names, name="site"), ["latitude", "longitude"])
    return wq.Dataset(data.samples, sites=sites)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    root = tmp_path_factory.mktemp("handover")
    data = network([(-43, 171), (-42.5, 171), (-43, 171.5), (np.nan, np.nan)], [*"ABC", ODD])
    (root / "coast.json").write_text(json.dumps({"type": "Polygon", "coordinates": SQUARE}))
    Image.new("RGB", (60, 20)).save(root / "logo.png")
    limit = {"parameter": "Nitrate", "statistic": "median", "limit": 0.1, "unit": "mg/L"}
    options = {"only": ["site_trend", "current_state"], "jobs": 1, "progress": False}
    options["guidelines"] = pd.DataFrame([limit])
    extras = {"word": True, "title": ODD, "logo": root / "logo.png"}
    batch = wq.report(data, root / "out", boundaries=root / "coast.json", **options, **extras)
    assert batch.failed == 0
    return root / "out", data, options


def test_distances_are_true_across_the_180th_meridian():
    points = np.array([[179.5, -17.0], [-179.5, -17.0], [180.0, -16.0]])
    a, b, c = kilometres(points, middle(points))
    degree = 6371 * np.pi / 180
    assert b[0] - a[0] == pytest.approx(degree * np.cos(np.radians(17)), rel=1e-3)
    assert c[1] - a[1] == pytest.approx(degree, rel=5e-3)


@pytest.mark.parametrize(
    ("point", "why"),
    [
        ((np.nan, -72), "no coordinates"),
        ((0, 0), "no coordinates"),
        ((4_900_000, 650_000), "not in degrees"),
        ((-72.5, 44.5), "swapped"),
        ((44.5, 72.5), "minus sign"),
    ],
)
def test_a_site_with_bad_coordinates_is_left_off_and_named(point, why):
    places = locate(network([(44, -72), (45, -73), (44.2, -72.8), point]))
    assert places.sites == ["S0", "S1", "S2"]
    [problem] = places.problems
    assert why in problem
    assert problem.endswith(": S3.")


def test_a_site_that_is_only_far_away_stays():
    assert locate(network([(44, -72), (45, -73), (44.2, -72.8), (21, -158)])).problems == []
    assert "Antarctica" in locate(network([(-72, 44), (-73, 45)])).problems[0]


@pytest.mark.parametrize(
    ("content", "why"),
    [
        ('{"type": "Polygon",\n"coordinates": [[', "line 2: this is not GeoJSON"),
        ("[1]", "not GeoJSON"),
        ("[" * 100_000, "not GeoJSON"),
        ('{"type": "LineString", "coordinates": [[1], [2, "a"]]}', "broken shape"),
        ('{"type": "Point", "coordinates": [171, -43]}', "no lines or areas"),
        ('{"type": "LineString", "coordinates": [[1570000, 5180000], [1, 2]]}', "projected"),
        ('{"type": "LineString", "coordinates": [[171, NaN], [1, 2]]}', "no longitude"),
        ('{"type": "LineString", "coordinates": [[-43, 17], [-42, 18]]}', "within 500 km"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_boundaries_are_refused_before_the_folder_is_made(tmp_path, content, why):
    (tmp_path / "b.json").write_text(content)
    with pytest.raises(wq.DataError, match=why):
        wq.report(network([(-43, 171)]), tmp_path / "out", boundaries=tmp_path / "b.json")
    assert not (tmp_path / "out").exists()


def test_boundaries_need_coordinates_and_have_a_size_limit(tmp_path, monkeypatch):
    (file := tmp_path / "b.json").write_text(json.dumps({"type": "Polygon", "coordinates": SQUARE}))
    with pytest.raises(wq.DataError, match="no site has coordinates"):
        boundaries_for(file, locate(wq.simulate()))
    monkeypatch.setattr("wqlib.reports.maps.boundaries._LARGEST_FILE", 20)
    with pytest.raises(wq.DataError, match="over 50 MB"):
        boundaries_for(file, locate(network([(-43, 171)])))


def test_the_file_for_gis_has_each_sites_results(made):
    out, data, _ = made
    features = json.loads((out / "sites.geojson").read_text())["features"]
    assert [feature["properties"]["site"] for feature in features] == [*"ABC"]
    assert features[1]["geometry"]["coordinates"] == [171, -42.5]
    about = features[1]["properties"]
    assert about["Nitrate, all years: rate"] == pytest.approx(wq.trend(data.record("B")).rate)
    assert about["Nitrate, state: status"] == "fails"


def test_the_map_is_to_scale_and_follows_the_lens(made, browser):
    page = browser.new_page()
    page.goto((made[0] / "index.html").as_uri())
    sites = page.locator("#map a")

    def km_apart():
        a, b, c = (sites.nth(i).bounding_box() for i in range(3))
        bar = page.locator("#map .scale")
        scale = float(bar.inner_text().split()[0]) / bar.bounding_box()["width"]
        return (a["y"] - b["y"]) * scale, (c["x"] - a["x"]) * scale

    assert km_apart() == pytest.approx((55.6, 40.7), rel=0.02)
    page.get_by_label("Zoom in").click()
    assert km_apart() == pytest.approx((55.6, 40.7), rel=0.02)
    assert "A: improving" in sites.first.get_attribute("title")
    page.get_by_label("State", exact=True).check()
    assert "A: fails" in sites.first.get_attribute("title")
    assert page.locator("#map path").count() == 1
    assert "Left off the map" in page.locator("#trends").inner_text()
    sites.first.click()
    assert page.locator("h1").inner_text() == "A"


def test_the_document_has_its_parts_in_words_own_styles(made):
    out, data, _ = made
    document = docx.Document(out / "report.docx")
    styled = {}
    for paragraph in document.paragraphs:
        styled.setdefault(paragraph.style.name, []).append(paragraph.text)
    plain = ODD.replace("\x07", " ")
    assert styled["Title"] == [plain]
    assert styled["Heading 1"] == ["Summary", "Map", "The sites", "Methods"]
    assert {*"ABC", plain} < set(styled["Heading 2"]) == set(styled["toc 2"])
    text = " ".join(styled["Normal"])
    assert wq.trend(data.record("B")).finding in text
    assert "Hazen" in text
    assert [cell.text for cell in document.tables[-1].column_cells(0)] == ["Setting", "Guidelines"]
    figures = [caption for caption in styled["Caption"] if caption.startswith("Figure")]
    assert len(figures) == len(document.inline_shapes) - 1 == 7
    for shape in list(document.inline_shapes)[1:]:
        image = document.part.related_parts[shape._inline.xpath(".//a:blip/@r:embed")[0]].image
        assert image.px_width / shape.width.inches >= 200
    with zipfile.ZipFile(out / "report.docx") as parts:
        assert b"External" not in parts.read("word/_rels/document.xml.rels")


def test_the_folder_keeps_its_document_and_boundaries_and_spares_an_edit(made):
    out, data, options = made
    assert wq.report(data, out, title="New", **options).made == 0
    assert docx.Document(out / "report.docx").core_properties.title == "New"
    assert 'class="area"' in (out / "index.html").read_text(encoding="utf-8")

    (out / "report.docx").write_bytes(b"edited")
    with pytest.raises(wq.DataError, match=r"report\.docx"):
        wq.report(data, out, title="Newer", **options)
    wq.report(data, out, word=False, boundaries="", **options)
    assert (out / "report.docx").read_bytes() == b"edited"
    assert 'class="area"' not in (out / "index.html").read_text(encoding="utf-8")
