"""Daily flow, the flow of samples, and tables of sites."""

import pytest

import wqlib as wq

ONE = "site,date,TP\nUSGS-01491000,2020-01-02,1\n"
TWO = ONE + "B,2020-01-03,1\n"
FOOT = 0.3048**3


@pytest.fixture
def flows(read, save):
    """The daily flow of each site, given the text of a flow file."""

    def by_site(text, samples=ONE, name="flow.csv", **options):
        daily = read(samples, flow=save(text, name), **options).daily_flow
        return {site: rows["flow"].tolist() for site, rows in daily.groupby("site")}

    return by_site


@pytest.mark.parametrize(
    ("text", "options", "flow"),
    [
        ("date,flow\n2020-01-02,2", {}, 2),
        ("date,flow\n2020-01-02,2", {"flow_unit": "cfs"}, 2 * FOOT),
        ("date,Q\n2020-01-02,2", {"flow_unit": "L/s"}, 0.002),
        ("Date;Discharge [ML/d]\n20.01.2020;86,4", {}, 1),
        ("date,Flow (ft³/s)\n2020-01-02,2", {"flow_unit": "m3/s"}, 2 * FOOT),
        ("date,flow_mgd\n2020-01-02,2", {}, 2e6 * 0.003785411784 / 86400),
        ("date,Q\n,acre-ft/d\n2020-01-02,2", {}, 2 * 43560 * FOOT / 86400),
        ("site_no,date,value,unit\n1491000,2020-01-02,2,m3/d", {}, 2 / 86400),
        ("agency_cd,site_no,Date,X_00060_00003\nUSGS,01491000,2020-01-02,2", {}, 2 * FOOT),
        ("site_no,datetime,00060_Mean,00060_Mean_cd\n01491000,2020-01-02,2,A", {}, 2 * FOOT),
        (
            "date,stage,rated\n2020-01-02,1,2",
            {"columns": {"flow": "rated"}, "flow_unit": "cumecs"},
            2,
        ),
        (
            '<Hilltop><Measurement SiteName="01491000"><DataSource Name="Flow"><Units>l/s</Units>'
            "</DataSource><E><T>2020-01-02T00:00:00</T><I1>2</I1></E></Measurement></Hilltop>",
            {},
            0.002,
        ),
    ],
)
def test_flow_is_in_cubic_metres_a_second(flows, text, options, flow):
    assert flows(text, **options) == {"USGS-01491000": [pytest.approx(flow, rel=1e-8)]}


@pytest.mark.parametrize(
    ("text", "samples", "message"),
    [
        ("date,Q\n2020-01-02,2", ONE, "'Q' have no unit.*--flow-unit"),
        ("date,flow (gpm)\n2020-01-02,2", ONE, "no unit.*--flow-unit"),
        ("date,flow\n2020-01-02,2\n2020-01-02,3", ONE, "line 2 and flow.csv, line 3.*2020-01-02"),
        ("date,flow\n2020-01-02,2", TWO, "which gauge serves each site.*--gauges"),
        ("date,weather\n2020-01-02,rain", ONE, "no column of daily mean flow"),
        ("date,flow\n2020-01-02,Ice", ONE, "no day has a flow"),
    ],
)
def test_refusals(flows, text, samples, message):
    with pytest.raises(wq.DataError, match=message):
        flows(text, samples)


def test_gauges_are_matched_to_sites(flows, save):
    text = "date,01491000 (m3/s),G2 (m3/s)\n2020-01-02,1,2"
    assert flows(text, TWO) == {"USGS-01491000": [1]}
    assert flows(text, TWO, gauges={"B": "G2"})["B"] == [2]
    assert flows(text, TWO, sites=save("site,gauge\nB,01491000", "sites.csv"))["B"] == [1]
    assert flows("date,flow\n2020-01-02,3", TWO, name="b.csv") == {"B": [3]}
    with pytest.raises(wq.DataError, match="The gauge 'G3' of B"):
        flows(text, TWO, gauges={"B": "G3"})


def test_gaps_are_listed_and_short_ones_filled_on_request(read, save, said):
    days = {1: 1, 2: "Ice", 4: 8, 5: 0, 7: -2, 8: "-999", 11: 5}
    flow = save("date,flow\n" + "".join(f"2020-01-{d:02},{q}\n" for d, q in days.items()), "q.csv")
    data = read(ONE, flow=flow)
    assert "6 days: 2020-01-02 to 2020-01-03, 2020-01-06 and 2020-01-08 to 2020-01-10" in said(data)
    assert "On a day with no flow: 1 result" in said(data)
    assert "1 zero and 1 negative" in said(data, "read")
    data = read(ONE, flow=flow, fill_gaps=2)
    assert data.daily_flow.query("filled")["flow"].tolist() == pytest.approx([2, 4, -1])
    assert data.samples["flow"][0] == pytest.approx(2)
    assert data.record().daily_flow.isna().sum() == 3


def test_each_block_of_an_rdb_file_has_its_own_header(read, save, said):
    block = "# Site {0}\nagency_cd\tsite_no\tdatetime\t1_00060_00003\n5s\t15s\t20d\t14n\n"
    block += "USGS\t{0}\t2020-01-02\t1\nUSGS\t{0}\t2020-01-03\t1\n"
    data = read(TWO, flow=save(block.format("01491000") + block.format("B"), "q.rdb"))
    assert (len(data.daily_flow), said(data)) == (4, "")


def test_a_sample_keeps_its_own_flow(read, save, said):
    text = "date,TP,Flow (L/s)\n2020-01-01,1,500\n2020-01-02,1,\n"
    data = read(text, flow=save("date,flow\n2020-01-01,20\n2020-01-02,30", "q.csv"))
    assert (data.parameters, data.samples["flow"].tolist()) == (["TP"], [0.5, 30])
    assert "probably in another unit" in said(data)


def test_sample_flow_with_no_unit_is_listed_as_unused(read, said):
    text = "date,QI,QD,TP\n2020-01-01,1,2,5\n2020-01-02,,3,5\n"
    data = read(text)
    assert (data.parameters, "flow" in data.samples) == (["TP"], False)
    assert "'QD' have no unit, and are unused" in said(data)
    assert read(text, flow_unit="m3/s").samples["flow"].tolist() == [1, 3]


def test_sites_come_from_the_samples_and_from_their_own_table(read, save, said):
    samples = "Site ID,Site name,Date,Lat,Region,Zone,TP\n01491000,Mill,2020-01-01,44.5,N,a,1\n"
    samples += "B,Fox,2020-01-01,43,n,b,1\nC,Elm,2020-01-01,,N,b,1\n"
    sites = "Station;Latitude;Drainage area (mi2);Cover\n1491000;44,6;10;Farm\nB;430;;Wood\n"
    data = read(samples, sites=save(sites, "sites.csv"), groups=["Region", "Zone"])
    assert data.sites.drop(columns="drainage_area").astype(object).fillna("").to_dict("list") == {
        "name": ["Mill", "Fox", "Elm"],
        "latitude": [44.6, 43, ""],
        "Cover": ["Farm", "Wood", ""],
        "Region": ["N", "N", "N"],
        "Zone": ["a", "b", "b"],
    }
    assert data.record("01491000").drainage_area == pytest.approx(10 * 1.609344**2)
    assert "such as '430'" in said(data)
    assert "Not in the table of sites: C" in said(data)


def test_a_site_described_twice_is_refused(read, save):
    with pytest.raises(wq.DataError, match="line 3: the site 'B' is described twice"):
        read(TWO, sites=save("site,region\nB,North\nB,South", "sites.csv"))


def in_series(**series):
    """A file of USGS daily flow, from each series' flows by the day of January."""
    rows = [
        f"USGS-01491000,2020-01-{day:02},{flow},m3/s,{name}\n"
        for name, flows in series.items()
        for day, flow in flows.items()
    ]
    return "monitoring_location_id,time,value,unit_of_measure,time_series_id\n" + "".join(rows)


@pytest.mark.parametrize(
    ("longer", "expected", "warned"),
    [
        ({4: 7, 5: 8, 6: 9}, [50, 100, 7, 8, 9], False),
        ({3: 100.9, 4: 7, 5: 8}, [50, 100, 7, 8], False),
        ({3: 101.1, 4: 7, 5: 8}, [50, 100], True),
    ],
)
def test_series_are_joined_if_they_agree_and_else_the_one_with_the_samples_is_used(
    read, save, said, longer, expected, warned
):
    data = read(ONE, flow=save(in_series(a=longer, b={2: 50, 3: 100}), "flow.csv"))
    assert data.daily_flow["flow"].tolist() == expected
    assert ("not from a (2020-01-03 to 2020-01-05)" in said(data)) == warned
    assert ("=USGS-01491000:a" in said(data)) == warned


def test_a_series_can_be_chosen(flows):
    text, site = in_series(a={1: 1, 2: 2}, b={2: 5}), "USGS-01491000"
    assert flows(text, gauges={site: "01491000:b"}) == {site: [5]}
    with pytest.raises(wq.DataError, match="01491000:c"):
        flows(text, gauges={site: "01491000:c"})


def test_the_series_in_the_columns_of_an_rdb_file_are_joined(flows):
    text = (
        "agency_cd\tsite_no\tdatetime\t1_00060_00003\t2_00060_00003\n5s\t15s\t20d\t14n\t14n\n"
        "USGS\t01491000\t2020-01-01\t100\t\nUSGS\t01491000\t2020-01-02\t\t200\n"
    )
    assert flows(text, name="flow.rdb")["USGS-01491000"] == pytest.approx([100 * FOOT, 200 * FOOT])


def test_flow_that_is_only_a_bound_is_doubted(read, save, said):
    flow = save("date,flow,qualifier\n2020-01-02,1,LESSTHAN\n", "q.csv")
    assert "less or greater than the flow given" in said(read(ONE, flow=flow))


def test_giving_two_columns_of_flow_their_role_keeps_their_order(read):
    text = "date,CMS,CFS,TP\n2020-01-20,1,100,1\n2020-01-21,2,,1\n"
    stated = read(text, roles={"CMS": "flow", "CFS": "flow"})
    assert stated.samples["flow"].tolist() == read(text).samples["flow"].tolist()
    assert read(text, columns={"flow": ["CMS", "CFS"]}).samples["flow"].tolist() == [1, 2]
