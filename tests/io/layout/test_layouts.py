import calendar

import pytest

from sparsetd import SparseTDError, SparseTDWarning

EXPECTED = {"a": {"2020": 1, "2021": 3}, "b": {"2020": 2, "2021": 4}}
LAYOUTS = {
    "titles": "Sales, by year\nIn 2015 prices\n\nyear,a,b\n2020,1,2\n2021,3,4\n",
    "export details": "Exported,2024-03-01\nRows,2\nyear,a,b\n2020,1,2\n2021,3,4\n",
    "export date": "2024-03-01\nyear,a,b\n2020,1,2\n2021,3,4\n\n2024-03-01\n",
    "footer": "year,a,b\n2020,1,2\n2021,3,4\nTotal,4,6\n____\nSource: survey of 2021\n",
    "empty lines": ",,,,\n,year,a,,b\n,,,,\n,2020,1,,2\n\n,2021,3,,4\n,,,,\n",
    "newest first": "year,a,b\n2021,3,4\n2020,1,2\n",
    "dates last": "a,b,year\n1,2,2020\n3,4,2021\n",
    "status columns": "year,a,flag,b,remark,who\n2020,1,p,2,,Ann\n2021,3,,4,see 1,Bo\n",
    "units row": "when,a,b\n,EUR,kg\n2020,1,2\n2021,3,4\n",
    "group row": ",Group,\nyear,a,b\n2020,1,2\n2021,3,4\n",
    "transform row": "sasdate,a,b\nTransform:,5,2\n2020,1,2\n2021,3,4\n",
    "details under names": '"";a;a_FLAGS;b\nunit;%;;%\nlast update;2024-01-05;;2024-01-05\n'
    "2020;1;;2\n2021;3;Provisional;4\n",
    "codes under details": ",Apples,Beans\nUnit,t,t\nSeries Start,Jan-2020,Jan-2020\nNo. Obs,2,2\n"
    "Series ID,a,b\n2020,1,2\n2021,3,4\n",
    "dates named last": "Price,a,b\nTicker,XY,XY\nDate,,\n2020,1,2\n2021,3,4\n",
    "row names": '"","year","a","b"\n"1",2020,1,2\n"2",2021,3,4\n',
    "dates as row names": '"a" "b"\n"2020" 1 2\n"2021" 3 4\n',
    "across": "Title\n\nseries,2020,2021\na,1,3\nb,2,4\n\nSource: survey\n",
    "across with codes": "Line,Name,Unit,2020,2021,\n1,a,t,1,3,\n,Heading,,,,\n2,b,t,2,4,\n",
    "across with flags": "geo\\TIME_PERIOD\t2021 \t2020 \na\t3 p\t1 \nb\t4 \t2 e\n",
    "across with names last": "2020,2021,series\n1,3,a\n2,4,b\n",
    "header repeated": "year,a,b\n2020,1,2\nyear,a,b\n2021,3,4\n",
    "unknown details": ",a,b\nKategorie,X,Y\nBasis,V,W\n2020,1,2\n2021,3,4\n",
    "long with symbols": "what,year,value,SYMBOL\na,2020,1,\na,2021,3,r\nb,2020,2,\nb,2021,4,\n",
    "long": "series,year,value\na,2020,1\na,2021,3\nb,2020,2\nb,2021,4\n",
    "long by date": "year;what;amount\n2020;a;1\n2020;b;2\n2021;a;3\n2021;b;4\n",
    "long with attributes": "FREQ,REF_AREA,Area,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,NOTE\n"
    "A,a,Ava,2020,1,A,0,\nA,a,Ava,2021,3,P,0,\nA,b,Bel,2020,2,A,1,\nA,b,Bel,2021,4,A,1,\n",
    "long with sparse names": "what,year,value\na,2020,1\n,2021,3\nb,2020,2\n,2021,4\n",
    "long with a release date": "released,id,year,value\n2024-01-05,a,2020,1\n2024-01-05,a,2021,3\n"
    "2024-02-05,b,2020,2\n2024-02-05,b,2021,4\n",
    "release date first": "date,period,a,b\n2021-03-05,2020,1,2\n2022-03-04,2021,3,4\n",
    "units beside the dates": ",a,b\nyear,2015=100,%\n2020,1,2\n2021,3,4\n",
    "dates written once": "year,what,x\n2020,a,1\n,b,2\n2021,a,3\n,b,4\n",
    "long with an earlier value": "geo,TIME_PERIOD,OBS_VALUE:Value,OBS_PRE_BREAK\n"
    "a,2020,1,\na,2021,3,9\nb,2020,2,\nb,2021,4,\n",
    "one code throughout": "region,year,a,b\n00 All,2020,1,2\n00 All,2021,3,4\n",
    "across with a legend": "geo,2020,2021\na,1,3\nb,2,4\n\n:,not available\n",
    "across with dates in a row": "item,2020,2021\na,1,3\nReported,2021-02-20,2022-02-22\nb,2,4\n",
    "across with dates under the header": "item,2020,2021\nReported,2021-02-20,2022-02-22\n"
    "a,1,3\nb,2,4\n",
    "one caption": "Title\ngeo,POP2020,POP2021\na,1,3\nb,2,4\n",
    "captions above periods": "Title\n,a,,b,\n,2020,2021,2020,2021\nAll,1,3,2,4\n",
    "captions under periods": ",2020,,2021,\n,a,b,a,b\nAll,1,2,3,4\n",
    "tables under each other": ",2020,2021\na,1,3\n\nCosts\n,2021,2020\nb,4,2\n",
    "tables set apart": ",a,,,b\n2020,1,,2021,4\n2021,3,,2020,2\n",
    "dates named for their series": "a_date,a,b_date,b\n2020-12-31,1,2021-12-31,4\n"
    "2021-12-31,3,2020-12-31,2\n",
    "spaces under a comment": "# A note on these\n# year a b\n2020 1 2\n2021 3 4\n",
    "spaces across": '"2020" "2021"\n"a" 1 3\n"b" 2 4\n',
    "remark between rows": "year,a,b\n2020,1,2\n\n,Forecast,\n2021,3,4\n",
    "spaces and decimal commas": "year a b\n2020 1,0 2,0\n2021 3,0 4,0\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_gives_the_same_as_a_clean_file(contents, layout):
    assert contents(LAYOUTS[layout]) == EXPECTED


def test_tables_side_by_side_keep_their_own_dates(contents):
    text = "a,,,b,\nDate,Last,,Date,Last\n2020,1,,2021,4\n2021,3,,2020,2\n"
    assert contents(text) == {"a, Last": EXPECTED["a"], "b, Last": EXPECTED["b"]}


def test_file_without_a_header_keeps_its_first_row(contents):
    assert contents("2020,1\n2021,3\n") == {"value": EXPECTED["a"]}


def test_values_that_look_like_years_are_values(contents):
    text = "a,year,b\n2001,2020,2002\n2002,2021,2003\n"
    assert contents(text) == {"a": {"2020": 2001, "2021": 2002}, "b": {"2020": 2002, "2021": 2003}}


def test_money_stocks_are_not_months(read):
    assert list(read("year,M1,M2,M3\n2020,1,2,3\n2021,4,5,6\n")) == ["M1", "M2", "M3"]
    assert list(read("year,what,x\n2020,M1,1\n2020,M2,2\n2021,M1,3\n2021,M2,4\n")) == ["M1", "M2"]


def test_notes_may_be_money(read):
    assert list(read("year,Notes in circulation,Coins\n2020,1,2\n")) == [
        "Notes in circulation",
        "Coins",
    ]


def test_repeated_names_take_their_group(read):
    frame = read(",North,,South,\nyear,sales,cost,sales,cost\n2020,1,2,3,4\n")
    assert list(frame) == ["North, sales", "North, cost", "South, sales", "South, cost"]


def test_repeated_name_is_numbered_with_a_warning(contents):
    with pytest.warns(SparseTDWarning, match="second series headed 'a'"):
        assert contents("year,a,a\n2020,1,2\n") == {"a": {"2020": 1}, "a (2)": {"2020": 2}}


def test_panel_has_a_series_for_each_name_and_column(read):
    frame = read("geo,year,gdp,pop\nAT,2020,1,2\nAT,2021,3,4\nBE,2020,5,6\nBE,2021,7,8\n")
    assert frame.loc["2021"].to_dict() == {"AT, gdp": 3, "AT, pop": 4, "BE, gdp": 7, "BE, pop": 8}


def test_series_may_be_numbered(contents):
    text = "id,year,value\n7,2020,1\n7,2021,3\n9,2020,2\n9,2021,4\n"
    assert contents(text) == {"7": EXPECTED["a"], "9": EXPECTED["b"]}


def test_series_that_never_overlap_stay_apart(read):
    assert list(read("series,year,value\na,2018,1\na,2019,2\nb,2020,3\nb,2021,4\n")) == ["a", "b"]


def test_single_series_sheds_its_attributes(contents):
    text = (
        "REF_DATE,GEO,UOM_ID,VECTOR,VALUE,SYMBOL,DECIMALS\n2020,X,81,v1,1,,0\n2021,X,81,v1,3,,0\n"
    )
    assert contents(text) == contents(text, columns="v1") == {"VALUE": EXPECTED["a"]}


def test_long_table_may_mix_frequencies_of_dates(contents):
    rows = [f"m,2020-0{month}-01,{month}" for month in (1, 2, 3)]
    rows += [f"q,2020-0{month}-01,{month}" for month in (1, 4, 7)]
    text = "\n".join(["series,date,value", *rows])
    assert contents(text, columns="q") == {"q": {"2020Q1": 1, "2020Q2": 4, "2020Q3": 7}}
    assert list(contents(text, freq="monthly")) == ["m"]


def test_month_13_is_the_year(contents):
    text = "series_id,year,period,value\nX,2020,M11,1\nX,2020,M12,3\nX,2020,M13,2\n"
    assert contents(text, freq="annual") == {"value": {"2020": 2}}
    assert contents(text, freq="monthly") == {"value": {"2020-11": 1, "2020-12": 3}}


def years_by_months():
    header = ["Year", *calendar.month_abbr[1:], "Annual"]
    return [header, ["2020", *map(str, range(1, 13)), "78"], ["2021", "13", *[""] * 12]]


@pytest.mark.parametrize("turn", [list, lambda rows: zip(*rows, strict=True)])
def test_years_by_months_become_one_series(read, turn):
    text = "Series Id:,CU0\n\n" + "\n".join(map(",".join, turn(years_by_months())))
    monthly = read(text, freq="monthly")["value"].dropna()
    assert monthly.tolist() == list(range(1, 14))
    assert str(monthly.index[-1]) == "2021-01"
    assert read(text, freq="annual")["value"].iloc[0] == 78


def test_years_and_quarters_may_be_two_header_rows(contents):
    text = "Line,,2019,2020,\n,,Q4,Q1,Q2\n1,GDP,1,2,3\n2,Goods,4,5,6\n"
    assert contents(text)["Goods"] == {"2019Q4": 4, "2020Q1": 5, "2020Q2": 6}


COUNTRIES = (
    "Country Name,Country Code,Indicator Name,2020,2021\n"
    "Aruba,ABW,GDP,1,2\nAruba,ABW,Prices,3,4\nBenin,BEN,GDP,5,6\nBenin,BEN,Prices,7,8\n"
)


@pytest.mark.parametrize("name", ["Benin, GDP", "benin,gdp", "GDP, BEN"])
def test_series_is_picked_by_name_or_codes(contents, name):
    assert contents(COUNTRIES, columns=[name]) == {"Benin, GDP": {"2020": 5, "2021": 6}}


def test_series_come_in_the_order_asked_for(read):
    assert list(read(LAYOUTS["long with attributes"], columns=["Bel", "a"])) == ["b", "a"]


@pytest.mark.parametrize(
    ("name", "message"), [("BEN", "fits 2 series"), ("Arbua, GDP", "Did you mean 'Aruba, GDP'")]
)
def test_unclear_name_is_refused(read, name, message):
    with pytest.raises(SparseTDError, match=message):
        read(COUNTRIES, columns=[name])


@pytest.mark.parametrize("caption", ["", "Change on last year"])
def test_numbers_without_a_date_are_announced(contents, caption):
    with pytest.warns(SparseTDWarning, match="without a date.*row 4, column 1"):
        assert contents(f"year,a,b\n2020,1,2\n2021,3,4\n{caption},2,2\n") == EXPECTED


def test_bad_date_in_another_series_does_not_matter(contents):
    text = LAYOUTS["long"] + "b,20222,5\n"
    assert contents(text, columns="a") == {"a": EXPECTED["a"]}


def test_column_of_mostly_text_is_announced(read):
    with pytest.warns(SparseTDWarning, match="'b' is skipped.*'ca. 5' in row 2"):
        assert list(read("year,a,b\n2020,1,ca. 5\n2021,2,ca. 6\n2022,3,7\n")) == ["a"]


def test_abbreviated_numbers_are_read_but_not_names_like_them(read):
    assert read("year,a,volume\n2020,1,1.2M\n2021,2,900K\n")["volume"].tolist() == [1.2e6, 9e5]
    assert list(read("year,1M,3M\n2020,1,2\n2021,2,3\n")) == ["1M", "3M"]
    names = "".join(f"{name},{year},1\n" for name in ("3M", "Acme") for year in (2020, 2021))
    assert list(read(f"name,year,sales\n{names}")) == ["3M", "Acme"]


def test_second_table_below_is_refused(read):
    with pytest.raises(SparseTDError, match="'b' in row 5, column 2 heads a second table"):
        read("year,a\n2018,1\n2019,2\n\nyear,b\n2020,3\n2021,4\n")


def test_first_row_with_a_bad_value_is_not_a_header(read):
    with pytest.raises(SparseTDError, match="'about 1' in row 2"):
        read("year,a\n2019,about 1\n\n2020,2\n2021,3\n")


@pytest.mark.parametrize("text", ["year\n2019\n2020\n2021\n", "geo,2019,2020,2021\n"])
def test_dates_alone_are_not_series(read, text):
    with pytest.raises(SparseTDError, match="no column or row of dates with numbers"):
        read(text)


def test_code_in_brackets_picks_a_series(read):
    assert list(read("year,Prices (ICP.M),Wages (LCI.Q)\n2020,1,2\n", columns="LCI.Q")) == [
        "Wages (LCI.Q)"
    ]


def test_column_of_years_beside_dates_across_is_not_the_axis(contents):
    with pytest.warns(SparseTDWarning, match="skipped, beside 'Estimated after'"):
        assert contents("geo,2020,2021,Estimated after\na,1,3,2019\nb,2,4,2020\n") == EXPECTED


def test_month_spelt_out_again_is_not_a_series(contents):
    rows = (f"2020-0{at},{calendar.month_name[at]},{at}\n" * 2 for at in (1, 2))
    assert contents("date,name,x\n" + "".join(rows)) == {"x": {"2020-01": 1, "2020-02": 2}}


@pytest.mark.parametrize("form", ["{0} 2020M0{1}", "2020M0{1} {0}", "{0}_2020_0{1}"])
def test_heading_may_hold_a_caption_and_a_period(contents, form):
    headings = [form.format(caption, month) for month in (1, 2) for caption in ("Index", "Rate")]
    text = f"geo,{','.join(headings)}\nx,1,2,3,4\ny,5,6,7,8\n"
    assert contents(text)["Rate, y"] == {"2020-01": 6, "2020-02": 8}


def test_second_table_far_below_keeps_its_own_dates(contents):
    upper, lower = ("".join(f"{name}{at},1,2\n" for at in range(70)) for name in "st")
    found = contents(f",2020,2021\n{upper}\n,2016,2017\n{lower}")
    assert (found["s0"], found["t0"]) == ({"2020": 1, "2021": 2}, {"2016": 1, "2017": 2})


def test_series_that_counts_like_years_heads_no_table(contents):
    found = contents(",2019,2020,2021\na,1,2,3\nb,2001,2002,2003\nc,4,5,6\n")
    assert found["c"] == {"2019": 4, "2020": 5, "2021": 6}


def test_second_table_without_a_heading_for_its_dates_is_refused(read):
    with pytest.raises(SparseTDError, match="'b' in row 5, column 2 heads a second table"):
        read(",a\n2018,1\n2019,2\n\n,b\n2020,3\n2021,4\n")


def test_repeated_names_take_their_section(read):
    text = "code,name,2020,2021\n,Raw\n,All,1,2\n44,Cars,3,4\n,Adjusted\n,All,5,6\n44,Cars,7,8\n"
    assert list(read(text)) == ["Raw, All", "Raw, Cars", "Adjusted, All", "Adjusted, Cars"]


@pytest.mark.parametrize("values", [(4312, 5120, 9100, 7300), (1812, 2120, 1910, 1730)])
def test_values_headed_data_are_not_dates(contents, values):
    text = "name,year,data\na,2020,{}\na,2021,{}\nb,2020,{}\nb,2021,{}\n".format(*values)
    assert contents(text)["b"] == {"2020": values[2], "2021": values[3]}


def test_small_negative_values_are_not_months(contents):
    text = "year,a,b\n2020,-.11,1\n2021,-.12,2\n2022,.04,3\n"
    assert contents(text)["a"] == {"2020": -0.11, "2021": -0.12, "2022": 0.04}


def test_codes_may_mix_numbers_and_letters(read):
    rows = (f"{code},{year},5\n" for code in ("10", "10.1", "C") for year in (2020, 2021))
    assert list(read("nace,year,value\n" + "".join(rows))) == ["10", "10.1", "C"]


def test_name_spelt_in_two_ways_is_announced(read):
    with pytest.warns(SparseTDWarning, match="'Spain' is kept apart from 'SPAIN'"):
        read("geo,year,x\nSPAIN,2020,1\nSpain,2021,2\nPeru,2020,3\nPeru,2021,4\n")


def test_words_between_spaces_that_fit_no_columns_name_none(read):
    text = "#  decimal  monthly  adjusted\n2020 1 2 3 4\n2021 5 6 7 8\n"
    assert list(read(text)) == ["column 2", "column 3", "column 4", "column 5"]


@pytest.mark.parametrize("heading", ["year", "Reporting year"])
def test_dates_of_filing_do_not_replace_the_years_reported(contents, heading):
    content = (
        f"company,{heading},filed,emissions\n"
        "a,2020,2021-03-02,1\na,2021,2022-03-04,3\nb,2020,2021-04-20,2\nb,2021,2022-04-19,4\n"
    )
    assert contents(content) == EXPECTED


def test_editions_that_outnumber_the_periods_name_the_series(contents):
    rows = (f"2024M{month},{year},{month}\n" for month in (3, 5, 9) for year in (2020, 2021))
    assert contents("EDITION,TIME_PERIOD,OBS_VALUE\n" + "".join(rows)) == {
        f"2024M{month}": {"2020": month, "2021": month} for month in (3, 5, 9)
    }


def test_months_are_read_beside_their_fiscal_year(contents):
    content = "fiscal year,posted,a\n2019,2019-12,1\n2019,2020-01,2\n2020,2020-02,3\n"
    assert contents(content) == {"a": {"2019-12": 1, "2020-01": 2, "2020-02": 3}}


def test_a_value_that_spells_a_date_stays_a_value(contents):
    content = "country,1990,2000,2015\nChile,13342868,15351799,17870124\n"
    assert contents(content) == {"Chile": {"1990": 13342868, "2000": 15351799, "2015": 17870124}}


def test_years_across_may_be_followed_by_the_latest_quarters(contents):
    content = "item,2019,2020,2021,Q1 2022,Q2 2022\na,10,20,30,5,6\n"
    assert contents(content, freq="annual") == {"a": {"2019": 10, "2020": 20, "2021": 30}}
    assert contents(content, freq="quarterly") == {"a": {"2022Q1": 5, "2022Q2": 6}}
