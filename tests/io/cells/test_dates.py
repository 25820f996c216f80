import pandas as pd
import pytest

from sparsetd import SparseTDError, SparseTDWarning


def dated(labels, heading="date"):
    rows = (f"{label};{at}\n" for at, label in enumerate(labels.split("|")))
    return f"{heading};a\n" + "".join(rows)


YEARS = [
    "2019|2020|2021",
    "2019.0|2020.0|2021.0",
    "2,019|2,020|2,021",
    "2019A|2020E|2021F",
    "2019 revised|2020 prov.|2021 Estimate",
    "2019 (Jan-Dec)|2020 (12 months)|2021 (revised in March)",
    "2019 (Apr-Mar)|2020 (year to June)|2021 (may be revised)",
    "2019 [YR2019]|2020*|2021 (p)",
]
YEARS += [
    "2019-12-31|2020-12-31|2021-12-31",
    "201913|202013|202113",
]
QUARTERS = [
    "2019Q4|2020Q1|2020Q2",
    "2019-Q4|2020-Q1|2020-Q2",
    "Q4 2019|Q1 2020|Q2 2020",
    "2019 T4|2020 T1|2020 T2",
    "2019K4|2020K1|2020K2",
    "4Q19|1Q20|2Q20",
    "19Q4|20Q1|20Q2",
    "Q4-19|Q1-20|Q2-20",
    "2019:IV|2020:I|2020:II",
    "2019:4|2020:1|2020:2",
    "2019.4|2020.1|2020.2",
    "20194|20201|20202",
    "201904|202001|202002",
    "2019.75|2020|2020.25",
    "4. Quartal 2019|1. Quartal 2020|2. Quartal 2020",
    "4e trimestre 2019|1er trimestre 2020|2e trimestre 2020",
    "Oct-Dec 2019|Jan-Mar 2020|Apr-Jun 2020",
    "Oct to Dec 2019|Jan to Mar 2020|Apr to Jun 2020",
    "Quarter 4 (Oct to Dec) 2019|Quarter 1 (Jan to Mar) 2020|Quarter 2 (Apr to June) 2020",
    "2019.4/4|2020.1/4|2020.2/4 p)",
    "2019/10-12.|2020/ 1- 3.|4- 6.",
    "2019 Q4|2020 Q1|Q2",
    "Fourth quarter 2019|First quarter 2020|Second Quarter 2020",
    "December quarter 2019|March quarter 2020|Quarter ended June 2020",
    "2019 Q4 (Oct-Dec)|2020 Q1 (Jan-Mar)|2020 Q2 (Apr-Jun)",
    "IV квартал 2019|I квартал 2020 г.|2 кв. 2020",
    "4. čtvrtletí 2019|1. čtvrtletí 2020|2. čtvrtletí 2020",
    "2019. IV. negyedév|2020. I. negyedév|2020. II. negyedév",
    "2019年第四季度|2020年1季度|2020年第2季",
    "2019年10-12月期|2020年1～3月期|2020年第2四半期",
    "2019년 4분기|2020년 1분기|2020년 2분기",
    "2019-12-31|2020-03-31|2020-06-30",
    "Dec-2019|Mar-2020|Jun-2020",
    "2019-10|2020-01|2020-04",
    "01/10/2019|01/01/2020|01/04/2020",
]
MONTHS = [
    "2019M12|2020M01|2020M02",
    "2019m12|2020m1|2020m2",
    "2019-M12|2020-M01|2020-M02",
    "201912|202001|202002",
    "2019-12|2020-01|2020-02",
    "12/2019|1/2020|2/2020",
    "12.2019|01.2020|02.2020",
    "2019.12|2020.01|2020.02",
    "2019.917|2020|2020.083",
    "2019 DEC|2020 JAN|2020 FEB",
    "Dec-19|Jan-20|Feb-20",
    "Dez 2019|Jänner 2020|Februar 2020",
    "déc. 2019|janv. 2020|février 2020",
    "diciembre de 2019|enero de 2020|febrero de 2020",
    "dic-19|gen-20|feb-20",
    "dezembro 2019|janeiro 2020|fevereiro 2020",
    "grudzień 2019|styczeń 2020|luty 2020",
    "2019年12月|2020年1月|2020年2月",
    "12/1/2019|1/1/2020|2/1/2020",
    "01/12/2019|01/01/2020|01/02/2020",
    "2019년 12월|2020년 1월|2020년 2월",
    "декабрь 2019 г.|январь 2020 г.|февраль 2020 года",
    '="2019-12"|="2020-01"|"=""2020-02"""',
    "43800|43831|43862",
]
DAYS = [
    "2020-01-30|2020-01-31|2020-02-01",
    "2020/1/30|2020/1/31|2020/2/1",
    "20200130|20200131|20200201",
    "30/01/2020|31/01/2020|01/02/2020",
    "1/30/20|1/31/20|2/1/20",
    "30.01.2020|31.01.2020|01.02.2020",
    "30-Jan-20|31-Jan-20|01-Feb-20",
    "30jan2020|31jan2020|01feb2020",
    "Thu, Jan 30, 2020|Fri, Jan 31, 2020|Sat, Feb 1st, 2020",
    "2020-01-30T00:00:00Z|2020-01-31T00:00:00Z|2020-02-01T00:00:00Z",
    "1/30/2020 12:00:00 AM|1/31/2020 12:00:00 AM|2/1/2020 12:00:00 AM",
    "30JAN2020:00:00:00|31JAN2020:00:00:00|01FEB2020:00:00:00",
    "2020M01D30|2020M01D31|2020M02D01",
]


@pytest.mark.parametrize(
    ("labels", "start", "freq"),
    [
        *((labels, "2019", "Y") for labels in YEARS),
        *((labels, "2019Q4", "Q") for labels in QUARTERS),
        *((labels, "2019-12", "M") for labels in MONTHS),
        *((labels, "2020-01-30", "D") for labels in DAYS),
        ("2019-S2|2020-S1|2020-S2", "2019Q3", "2Q"),
        ("2020-W52|2020-W53|2021-W01", "2020-12-27", "W"),
        ("2020-01-03|2020-01-10|2020-01-17", "2020-01-03", "W-FRI"),
        ("Week ending 3 Jan 2020|Week ended 10 Jan 2020|w/e 17 Jan 2020", "2020-01-03", "W-FRI"),
    ],
)
@pytest.mark.parametrize("heading", ["date", "when"])
def test_labels_are_read(read, labels, start, freq, heading):
    frame = read(dated(labels, heading))
    assert list(frame.index) == list(pd.period_range(start, periods=3, freq=freq))
    assert frame["a"].tolist() == [0, 1, 2]


@pytest.mark.parametrize("freq", ["Y", "Q", "M", "W", "W-WED", "D", "h"])
def test_periods_written_by_pandas_read_back(read, freq):
    index = pd.period_range("2020-01-06", periods=30, freq=freq, name="period")
    frame = pd.DataFrame({"value": 1.5, "se": float("nan"), "lower": 1.0, "upper": 2.0}, index)
    pd.testing.assert_frame_equal(read(frame.to_csv()), frame)


@pytest.mark.parametrize("freq", ["Y-JUN", "Q-MAR", "2Q-DEC"])
def test_freq_states_what_labels_cannot(read, freq):
    index = pd.period_range("2020-01", periods=4, freq=freq, name="period")
    frame = pd.DataFrame({"value": [1.0, 2, 3, 4]}, index)
    pd.testing.assert_frame_equal(read(frame.to_csv(), freq=freq), frame)


@pytest.mark.parametrize(
    ("text", "periods"),
    [
        ("year,month,a\n2019,12,1\n2020,1,2\n", ["2019-12", "2020-01"]),
        ("month,year,a\nDec,2019,1\nJan,2020,2\n", ["2019-12", "2020-01"]),
        (",,a\n2019,März,1\n,April,2\n", ["2019-03", "2019-04"]),
        ("Jahr,Quartal,a\n2019,1,1\n2019,2,2\n", ["2019Q1", "2019Q2"]),
        ("year,period,a\n2019,Q04,1\n2020,Q01,2\n", ["2019Q4", "2020Q1"]),
        ("year,period,a\n2019,A01,1\n2020,A01,2\n", ["2019", "2020"]),
        ("year,month,day,a\n2020,2,28,1\n2020,2,29,2\n", ["2020-02-28", "2020-02-29"]),
        ("YEAR,MO,DY,a\n2020,2,28,1\n2020,2,29,2\n", ["2020-02-28", "2020-02-29"]),
        ("year,week,a\n2020,1,1\n2020,2,2\n", ["2019-12-30/2020-01-05", "2020-01-06/2020-01-12"]),
        (
            "date,time,a\n2020-01-01,08:00,1\n2020-01-01,09:00,2\n",
            ["2020-01-01 08:00", "2020-01-01 09:00"],
        ),
        ("when,a\n2020,\nJanuary,1\nFebruary,2\n", ["2020-01", "2020-02"]),
        ("year,date,a\n2020,2020-01,1\n2020,2020-02,2\n", ["2020-01", "2020-02"]),
    ],
)
def test_date_may_be_spread_over_cells(contents, text, periods):
    assert contents(text) == {"a": dict(zip(periods, [1, 2], strict=True))}


def test_absent_days_stay_absent(read):
    days = pd.bdate_range("2020-01-01", periods=12)
    assert read(dated("|".join(days.strftime("%F")))).index.equals(days.to_period("D"))


def test_irregular_dates_stay_dates(read):
    labels = "2020-01-03|2020-01-20|2020-01-29|2020-04-11|2020-09-02"
    assert list(read(dated(labels)).index) == list(pd.to_datetime(labels.split("|")))


def test_unsettled_day_order_is_refused(read):
    with pytest.raises(SparseTDError, match=r"'01/02/2020' in row 3, column 1.*dayfirst=True"):
        read(dated("01/01/2020|01/02/2020|01/03/2020"))


@pytest.mark.parametrize(("dayfirst", "last"), [(True, "2020-03"), (False, "2020-01-03")])
def test_dayfirst_settles_it(read, dayfirst, last):
    assert str(read(dated("01/01/2020|01/02/2020|01/03/2020"), dayfirst=dayfirst).index[-1]) == last


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        ("13/01/2020|01/14/2020", {}, "day first, but '01/14/2020' in row 3"),
        ("13/01/2020|14/01/2020", {"dayfirst": False}, "row 2.*pass dayfirst=True"),
        ("2020-01-31|2020-02-30|2020-03-31", {}, "'2020-02-30' in row 3, column 1 is not a date"),
        ("2020-00|2020-02|2020-03", {}, "'2020-00' in row 2"),
        ("2020Q3|2020Q4|2020Q5", {}, "'2020Q5' in row 4"),
        ("2020-1|2020-2|2020-3", {}, 'freq="quarterly"'),
        ("2019/03|2019/04|2020/01|2020/02", {}, "month or a quarter.*freq="),
        ("2019|2020 5|2021", {}, "'2020 5' in row 3.*footnote"),
        ("Nov-00|Dec-00|1-Jan", {}, "'1-Jan' in row 4"),
        ("Nov 2019|Dec 2019|Jan 2019|Feb 2019", {}, "'Jan 2019' in row 4.*fiscal"),
        ("20-01-30|20-01-31|20-02-01", {}, "two-digit year"),
        ("2009-10|2010-11|2011-12", {}, 'freq="Y-MAR"'),
        ("2020-01|2020-02|2020-03", {"freq": "annual"}, "no annual values.*only monthly"),
    ],
)
def test_doubtful_dates_are_refused(read, labels, options, message):
    with pytest.raises(SparseTDError, match=message):
        read(dated(labels), **options)


@pytest.mark.parametrize("labels", ["2018/19|2019/20", "2018-2019|2019-2020", "FY2019|FY2020"])
def test_split_years_end_in_the_month_given(read, labels):
    index = read(dated(labels), freq="Y-MAR").index
    assert [str(year.start_time.date()) for year in index] == ["2018-04-01", "2019-04-01"]


def test_two_digit_years_stay_in_one_run(read):
    labels = "|".join(f"Jan-{year % 100:02}" for year in range(1947, 2025))
    assert list(read(dated(labels)).index.year) == list(range(1947, 2025))


def test_daily_stamps_keep_their_local_day(read):
    labels = "2020-03-28 00:00:00+01:00|2020-03-29 00:00:00+01:00|2020-03-30 00:00:00+02:00"
    assert list(read(dated(labels)).index.day) == [28, 29, 30]


def test_hours_across_a_clock_change_are_given_in_utc(read):
    labels = "2020-10-25 01:00+02:00|2020-10-25 02:00+02:00|2020-10-25 02:00+01:00"
    with pytest.warns(SparseTDWarning, match="UTC"):
        assert list(read(dated(labels)).index.hour) == [23, 0, 1]


def test_repeated_period_with_one_value_is_read_once(contents):
    assert contents("year,a\n2020,1\n2021,2\n2021,2\n") == {"a": {"2020": 1, "2021": 2}}


@pytest.mark.parametrize(
    "text",
    [
        "year,a\n2020,1\n2021,2\n2021,3\n",
        "year,a,status\n2020,1,final\n2021,2,early\n2021,3,final\n",
    ],
)
def test_repeated_period_with_two_values_is_refused(read, text):
    with pytest.raises(SparseTDError, match=r"2021 appears twice.*row 3, column 2.*row 4"):
        read(text)


MIXED = "period,a\n2020,10\n2020 Q1,4\n2020 Q2,6\n2020 JAN,1\n"


def test_mixed_frequencies_are_listed(read):
    with pytest.raises(SparseTDError, match=r"annual, quarterly, monthly.*freq="):
        read(MIXED)


def test_freq_picks_one(contents):
    assert contents(MIXED, freq="quarterly") == {"a": {"2020Q1": 4, "2020Q2": 6}}


def test_freq_picks_a_sparse_column_of_a_finer_table(contents):
    text = "date,m,q\n2020-01-01,1,5\n2020-02-01,2,\n2020-03-01,3,\n2020-04-01,4,6\n"
    assert contents(text, freq="quarterly") == {"q": {"2020Q1": 5, "2020Q2": 6}}


def test_freq_leaves_out_series_of_other_frequencies(contents):
    text = "key,2020,2020-01,2020-02\nyearly,5,,\nmonthly,,1,2\n"
    assert contents(text, freq="annual") == {"yearly": {"2020": 5}}


@pytest.mark.parametrize(("freq", "last"), [("quarterly", "2020Q2"), ("monthly", "2020-02")])
def test_freq_settles_years_that_end_at_four(read, freq, last):
    assert str(read(dated("2019/03|2019/04|2020/01|2020/02"), freq=freq).index[-1]) == last


def test_freq_settles_a_year_with_a_footnote(contents):
    with pytest.warns(SparseTDWarning, match="footnote"):
        found = contents(dated("2019|2020 5|2021"), freq="annual")
    assert found == {"a": {"2019": 0, "2020": 1, "2021": 2}}


def test_spaces_in_dates_do_not_outweigh_commas(contents):
    text = "Time period,a\nQuarter 1 (Jan to Mar) 2020,1\nQuarter 2 (Apr to June) 2020,2\n"
    assert contents(text) == {"a": {"2020Q1": 1, "2020Q2": 2}}


@pytest.mark.parametrize(
    ("labels", "heading", "usual", "other", "begins"),
    [
        ("2019-03-31|2020-03-31|2021-03-31", "date", "Y-DEC", "Y-MAR", "2018-04-01"),
        ("01/07/2019|01/07/2020|01/07/2021", "date", "Y-DEC", "Y-JUN", "2019-07-01"),
        ("01/07/2019|01/07/2020|01/07/2021", "when", "Y-DEC", "Y-JUN", "2019-07-01"),
        ("2019-06-01|2020-06-01|2021-06-01", "date", "Y-DEC", "Y-JUN", "2018-07-01"),
        ("Sep-2019|Sep-2020|Sep-2021", "date", "Y-DEC", "Y-SEP", "2018-10-01"),
        ("2019-01-31|2019-04-30|2019-07-31", "date", "Q-DEC", "Q-JAN", "2018-11-01"),
        ("2019-01-07|2019-01-14|2019-01-21", "date", "W-MON", "W-SUN", "2019-01-07"),
        ("2019-01-06|2019-01-13|2019-01-20", "Week", "W-SUN", "W-SAT", "2019-01-06"),
    ],
)
def test_dates_that_may_stand_for_other_periods_warn_until_stated(
    read, labels, heading, usual, other, begins
):
    content = dated(labels, heading)
    with pytest.warns(SparseTDWarning, match=f'row 2, column 1 .*freq="{other}".*freq="{usual}"'):
        frame = read(content)
    assert (frame.index.freqstr, frame.index[0].year) == (usual, 2019)
    pd.testing.assert_frame_equal(read(content, freq=usual), frame)
    assert read(content, freq=other).index[0].start_time == pd.Timestamp(begins)


@pytest.mark.parametrize("labels", ["FY1999|FY2000|FY2001", "FY99|FY00|FY 01"])
@pytest.mark.parametrize("freq", ["Y-DEC", "Y-SEP"])
def test_fiscal_years_may_end_in_any_stated_month(read, labels, freq):
    with pytest.raises(SparseTDError, match="may be a fiscal year"):
        read(dated(labels), freq="annual")
    assert list(read(dated(labels), freq=freq).index) == list(
        pd.period_range("1999", periods=3, freq=freq)
    )


@pytest.mark.parametrize(
    "note", ["(Jan-Jun)", "(YTD)", "[year to date]", "(9 months)", "(to May)", "(first half)*"]
)
def test_part_of_a_year_does_not_pass_for_the_year(read, note):
    with pytest.warns(SparseTDWarning, match="skipped, beside '2022 "):
        assert read(dated(f"2019|2020|2021|2022 {note}"))["a"].tolist() == [0, 1, 2]
    with pytest.warns(SparseTDWarning, match="skipped, beside '2022 "):
        assert read(f"name;2019;2020;2021;2022 {note}\na;5;6;7;3\n")["a"].tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    ("parts", "freq"),
    [("Qtr1 Qtr2 Qtr3 Qtr4", "Q"), ("Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", "M")],
)
def test_a_pivot_table_has_its_parts_under_their_years(read, parts, freq):
    rows = "".join(f"{part},{at}\n" for at, part in enumerate(parts.split()))
    content = f"Row Labels,Sum of Sales\n2020,70\n{rows}2021,80\n{rows}Grand Total,150\n"
    frame, count = read(content, freq=freq), len(parts.split())
    assert list(frame.index) == list(pd.period_range("2020-01", periods=2 * count, freq=freq))
    assert frame["Sum of Sales"].tolist() == 2 * list(range(count))
    assert read(content, freq="annual")["Sum of Sales"].tolist() == [70, 80]
