import json

import pytest

from .moex_replies import bond, bond_yield, day, levels, listed, reference, share

RATES = ("rate1", "rate2", "rate3", "threshold1", "threshold2")


def test_a_small_market_becomes_every_table(run_import):
    index = day("BONDIX", BOARDID="RTSI", CLOSE=144.5, YIELD=14.08, DURATION=712)
    result = run_import(
        {"securities": [share()]},
        {"securities": [bond()], "marketdata_yields": [bond_yield()]},
        {"listing": [listed(), listed("NORD-01", INSTRUMENT_TYPE="Облигация биржевая")]},
        {"marketrates": levels()},
        {"history": [day(), index, day("CNYRUB_TOM", BOARDID="CETS", CLOSE=12.6)]},
    )
    assert result.status == 0
    assert result.text("assets").splitlines() == [
        "asset,kind,issuer,price,rate1,rate2,rate3,threshold1,threshold2,accepted,acceptance",
        "RUB,rouble,,1,0,,,,,,",
        'NORD,ordinary,"ПАО ""Север""",105.1,0.075,0.105,1,1000,5000,true,0.8',
        'NORD-01,bond,"ПАО ""Север""",619.55,,,,,,,',
        "CNY,currency,,12.6,,,,,,,",
    ]
    assert result.text("issuers") == 'issuer,spv_of,group\n"ПАО ""Север""",,\n'
    assert result.text("instruments").splitlines()[1:] == [
        "RUB,cash,RUB,,,,,,",
        "NORD,share,RUB,,,,,,",
        "NORD-01,corporate,RUB,,,,2,0.1425,2027-03-01",
        "CNY,cash,CNY,,,,,,",
    ]
    assert result.text("prices").split()[1:] == [
        "NORD,2024-02-13,101.5",
        "NORD,2024-02-14,104.52",
        "BONDIX,2024-02-13,144.5",
    ]
    assert result.text("yields") == "series,date,yield\nBONDIX,2024-02-13,0.1408\n"
    assert result.text("fx") == "currency,date,rate\nCNY,2024-02-13,12.6\n"
    assert result.noted("assets.rate1") == ["CNY", "NORD-01"]
    manifest = json.loads((result.out / "manifest.json").read_bytes())
    assert (manifest["format"], manifest["incomplete_replies"], len(manifest["inputs"])) == (
        "metodika-import",
        False,
        5,
    )


def test_complete_only_leaves_out_and_lists_the_rest(run_import):
    result = run_import(
        {"securities": [share(), share("SUD")]},
        {"securities": [reference(), reference("SUD", emitent_title="Юг", emitent_inn="")]},
        {"marketrates": levels()},
        options=["--complete-only"],
    )
    assert [row["asset"] for row in result.rows("assets")] == ["RUB", "NORD"]
    assert [row["issuer"] for row in result.rows("issuers")] == ['ПАО "Север"']
    assert result.noted("assets.rate1 (rows left out") == ["SUD"]


@pytest.mark.parametrize(
    ("sectype", "kind", "category"),
    [
        ("2", "preferred", "share"),
        ("D", "receipt_ordinary", "share"),
        ("J", "other_security", "fund"),
        ("Z", "", "share"),
    ],
)
def test_kinds_of_the_share_market(run_import, sectype, kind, category):
    result = run_import({"securities": [share(SECTYPE=sectype)]})
    assert (result.row("assets", "NORD")["kind"], result.row("instruments", "NORD")["class"]) == (kind, category)
    assert result.noted("Receipts taken") == (["NORD"] if sectype == "D" else [])
    assert result.noted("'SECTYPE Z'") == (["NORD"] if sectype == "Z" else [])


def test_classes_of_bonds(run_import):
    types = {"SU26000RMFS1": "3", "ABROAD": "3", "REGION": "4", "TOWN": "C", "FIRM": "6"}
    result = run_import({"securities": [bond(code, SECTYPE=sectype) for code, sectype in types.items()]})
    classes = [result.row("instruments", code)["class"] for code in types]
    assert classes == ["ofz", "corporate", "municipal", "municipal", "corporate"]
    assert result.noted("State bonds") == ["ABROAD"]


@pytest.mark.parametrize("sign", [{"CFI_UNDERLYING_ASSET": "EPXXXX"}, {"INSTRUMENT_CATEGORY": "на привилегированные"}])
def test_the_listing_tells_what_a_receipt_stands_for(run_import, sign):
    names = {"EMITENT_FULL_NAME": "Nord PLC (депозитарий)", "ONLY_EMITENT_FULL_NAME": "Nord PLC", "INN": ""}
    result = run_import(
        {"securities": [share(SECTYPE="D")]},
        {"listing": [listed(INSTRUMENT_TYPE="Депозитарные расписки на акции", **names, **sign)]},
    )
    assert list(result.row("assets", "NORD").values())[1:3] == ["receipt_preferred", "Nord PLC"]


def test_one_row_a_security_from_its_main_rouble_board(run_import):
    boards = [share(BOARDID="SMAL", PREVPRICE=1), share(BOARDID="TQBD", CURRENCYID="USD", PREVPRICE=2), share()]
    result = run_import({"securities": [*boards, share("ODD", BOARDID="SMAL"), share("QUIET", PREVPRICE=None)]})
    assert [(row["asset"], row["price"]) for row in result.rows("assets")[1:]] == [
        ("NORD", "104.52"),
        ("ODD", ""),
        ("QUIET", "104"),
    ]
    assert result.noted("assets.price") == ["ODD"]


def test_a_dollar_board_of_the_history_is_not_read_as_roubles(run_import):
    fund = day("FUND", BOARDID="TQTD", CLOSE=10)
    result = run_import({"history": [fund]})
    assert (result.row("assets", "FUND")["price"], result.row("instruments", "FUND")["currency"]) == ("", "USD")
    result = run_import({"history": [fund, day("USD000UTSTOM", BOARDID="CETS", CLOSE=90.5)]})
    assert (result.row("assets", "FUND")["price"], result.row("prices", "FUND")["price"]) == ("905", "10")


def test_a_bonds_percentage_is_never_its_price(run_import):
    result = run_import({"history": [day("BARE", BOARDID="TQCB")]})
    assert result.row("assets", "BARE")["price"] == ""
    assert result.noted("without the face value") == ["BARE"]
    assert not (result.out / "prices.csv").exists()


def test_a_bond_from_its_history(run_import):
    terms = {"FACEVALUE": 1000, "FACEUNIT": "RUB", "ACCINT": 12.3, "YIELDCLOSE": 12, "DURATION": 73}
    result = run_import({"history": [day("SU26000RMFS1", BOARDID="TQOB", MATDATE="2024-05-01", **terms)]})
    assert result.row("assets", "SU26000RMFS1")["price"] == "1027.3"
    assert result.text("instruments").endswith("SU26000RMFS1,ofz,RUB,,,,0.2,0.12,2024-05-01\n")


@pytest.mark.parametrize(("count", "settled", "price"), [(3, "16", "55912.5"), (3, "19", ""), (2, "16", "")])
def test_a_rate_is_implied_only_by_several_bonds_settled_on_one_day(run_import, count, settled, price):
    in_dollars = {"BOARDID": "TQOD", "CURRENCYID": "USD", "ACCRUEDINT": 10, "SETTLEDATE": f"2024-02-{settled}"}
    rows = [bond(f"B{n}", FACEUNIT="USD", **board) for n in range(count) for board in ({"ACCRUEDINT": 900}, in_dollars)]
    result = run_import({"securities": rows})
    assert (result.row("assets", "B0")["price"], result.row("instruments", "B0")["currency"]) == (price, "USD")
    assert result.noted("rate implied") == (["USD 90 on 2024-02-14"] if price else [])


def test_an_offer_is_the_redemption_and_a_wild_or_zero_yield_is_no_yield(run_import):
    result = run_import(
        {
            "securities": [bond(BUYBACKDATE="2025-01-10"), bond("WILD"), bond("NONE")],
            "marketdata_yields": [
                bond_yield(),
                bond_yield("WILD", EFFECTIVEYIELD=5123),
                bond_yield("NONE", DURATION=0),
            ],
        }
    )
    assert result.row("instruments", "NORD-01")["redemption"] == "2025-01-10"
    assert result.noted("instruments.ytm") == ["NONE", "WILD"]
    assert result.noted("Yields beyond") == ["WILD (5123%)"]


def test_gaps_in_an_index_are_not_yields_of_zero(run_import):
    yields = {"2024-02-12": None, "2024-02-13": 0, "2024-02-14": 7.1}
    result = run_import(
        {"history": [day("IX", date, BOARDID="SNDX", YIELD=y, DURATION=0) for date, y in yields.items()]}
    )
    assert result.text("yields").split()[1:] == ["IX,2024-02-14,0.071"]


def test_overlapping_files_must_agree(run_import):
    assert len(run_import({"history": [day()]}, {"history": [day()]}).rows("prices")) == 1
    for board in ("TQBR", "SNDX"):
        result = run_import({"history": [day(BOARDID=board)]}, {"history": [day(BOARDID=board, CLOSE=7)]})
        assert result.status == 2
        assert all(part in result.printed for part in ("reply0", "reply1", "NORD on 2024-02-13"))


def test_splits_and_old_prices_are_pointed_out(run_import):
    result = run_import({"history": [day(), day(date="2024-02-14", CLOSE=1), day("OLD", "2023-12-01")]})
    assert result.noted("splits") == ["NORD 2024-02-14"]
    assert result.noted("days older") == ["OLD (2023-12-01)"]


def test_repeated_older_and_foreign_levels_change_nothing(run_import):
    others = levels(steps=[(0, 0, 1)], tradedate="2024-02-14") + levels(steps=[(0, 0, 2)], assetid2="USD")
    row = run_import({"marketrates": (levels() * 2)[::-1] + others}).row("assets", "NORD")
    assert [row[column] for column in RATES] == ["0.075", "0.105", "1", "1000", "5000"]


@pytest.mark.parametrize(
    ("steps", "remark"),
    [
        ([(0, 10, 5), (10, 20, 6)], "a level is missing"),
        ([(10, 20, 6), (20, 0, 7)], "a level is missing"),
        ([(0, 10, 5), (20, 0, 7)], "a level is missing"),
        ([(0, 0, 5), (0, 0, 6)], "repeated with other figures"),
        ([(0, 10, 5), (10, 20, 6), (20, 30, 7), (30, 0, 8)], "more than 3 levels"),
    ],
)
def test_faulty_levels_give_no_rates(run_import, steps, remark):
    result = run_import({"marketrates": levels(steps=steps)})
    assert [result.row("assets", "NORD")[column] for column in RATES] == [""] * 5
    assert result.noted(remark) == ["NORD"]


def test_the_larger_of_two_sided_rates_is_taken(run_import):
    result = run_import({"marketrates": levels(steps=[(0, 0, 20)], discount_l=25, collateral=0)})
    assert list(result.row("assets", "NORD").values())[4:] == ["0.25", "", "", "", "", "false", "0.8"]
    assert result.noted("the larger is taken") == ["NORD"]


def test_an_issuer_has_one_name_and_namesakes_stay_apart(run_import):
    files = [
        {"listing": [listed("A"), listed("B"), listed("X", EMITENT_FULL_NAME="Юг", INN="7700000001")]},
        {"listing": [listed("Y", EMITENT_FULL_NAME="Юг", INN="7700000002")]},
        {"securities": [reference("C", emitent_title="ОАО Север", emitent_inn="200 000 001,00")]},
        {"securities": [reference("D", emitent_title="пао «Север»", emitent_inn="")]},
    ]
    expected = ['ПАО "Север"'] * 4 + ["Юг (ИНН 7700000001)", "Юг (ИНН 7700000002)"]
    for ordered in (files, files[::-1]):
        assert [row["issuer"] for row in run_import(*ordered).rows("assets")[1:]] == expected


def test_the_isin_decides_which_security_a_listing_row_describes(run_import):
    result = run_import(
        {"securities": [share("OLD"), share("REUSED", SECTYPE="D")]},
        {"listing": [listed("NEW", ISIN="RU-OLD"), listed("REUSED", ISIN="RU-OTHER")]},
    )
    assert [list(row.values())[:3] for row in result.rows("assets")[1:]] == [
        ["OLD", "ordinary", 'ПАО "Север"'],
        ["REUSED", "receipt_ordinary", ""],
    ]
    assert result.noted("several ISINs") == ["REUSED (RU-REUSED / RU-OTHER)"]


@pytest.mark.parametrize(
    ("name", "written"),
    [*((f"{sign}1+1", f"'{sign}1+1") for sign in "=+-@"), ("\t=A1", "'=A1"), ("А;=A1", "А;'=A1"), ("А-Б", "А-Б")],
)
def test_text_never_becomes_a_formula_and_numbers_stay_numbers(run_import, name, written):
    result = run_import(
        {"securities": [reference(emitent_title=name)]}, {"history": [day("IX", BOARDID="RTSI", YIELD=-0.00001)]}
    )
    assert result.row("assets", "NORD")["issuer"] == result.rows("issuers")[0]["issuer"] == written
    assert result.row("yields", "IX")["yield"] == "-0.0000001"
