"""Recognises each block by its columns, and takes its facts."""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal

from ...messages import Message, msg
from ...runtime.faults import DataError
from . import codes
from .blocks import Block, Row, refusal
from .codes import Nature, currency_code
from .facts import BondTerms, BondYield, Description, Facts, Issuer, Level, Observation, Quote, Source
from .notes import Notes, Topic

_MARKET_PRICES = ("PREVPRICE", "PREVLEGALCLOSEPRICE", "PREVWAPRICE")
_HISTORY_PRICES = ("CLOSE", "LEGALCLOSEPRICE", "WAPRICE")
# A bond's price is not in money, so any sign of the bond market counts.
_BOND_COLUMNS = ("ACCRUEDINT", "ACCINT", "MATDATE", "COUPONVALUE", "YIELDCLOSE", "YIELDATPREVWAPRICE")
_LISTING, _RATES, _REFERENCE = msg("listing"), msg("marketrates"), msg("reference data")
_MARKET, _YIELDS, _HISTORY = msg("market reply"), msg("market yields"), msg("history")
# The columns that each kind of block must have. Of those joined by a slash, any one will do.
_NEEDED = {
    _LISTING: ("TRADE_CODE", "INSTRUMENT_TYPE", "EMITENT_FULL_NAME"),
    _RATES: ("ASSETID1", "TRADEDATE", "RANGE_START", "RANGE_END", "DISCOUNT"),
    _REFERENCE: ("SECID", "TYPE", "EMITENT_TITLE"),
    _MARKET: ("SECID", "BOARDID", "PREVDATE", "/".join(_MARKET_PRICES)),
    _YIELDS: ("SECID", "BOARDID", "DURATION", "SYSTIME", "EFFECTIVEYIELD/YIELD"),
    _HISTORY: ("SECID", "BOARDID", "TRADEDATE", "/".join((*_HISTORY_PRICES, "YIELD"))),
}


def what_is_missing(block: Block) -> Message | None:
    """For a block that is one column short of a known kind, a remark to put after its name."""
    for kind in _NEEDED:
        if len(missing := _missing(block, kind)) == 1:
            return msg("[nearest kind: {kind}; it lacks {column}]", kind=kind, column=missing[0])
    return None


def _missing(block: Block, kind: Message) -> list[str]:
    return [columns for columns in _NEEDED[kind] if not any(map(block.has, columns.split("/")))]


class Replies:
    def __init__(self, facts: Facts, notes: Notes) -> None:
        self._facts = facts
        self._notes = notes

    def reader_for(self, block: Block) -> Callable[[Row], None] | None:
        readers = {
            _LISTING: self._listing,
            _RATES: self._risk_parameters,
            _REFERENCE: self._reference,
            _MARKET: self._market,
            _YIELDS: self._trading_yield,
            _HISTORY: self._history,
        }
        kind = next((kind for kind in _NEEDED if not _missing(block, kind)), None)
        # A reply on today's trading can look like a day of history, but its figures are not final.
        return None if kind is None or (kind is _HISTORY and block.has("SYSTIME")) else readers[kind]

    def _listing(self, row: Row) -> None:
        code, written_type = row.text("TRADE_CODE") or row.text("ISIN"), row.required(row.text, "INSTRUMENT_TYPE")
        if not code:
            remark = msg("Listed securities that have neither a trading code nor an ISIN yet")
            self._notes.add(Topic.UNMAPPED, remark, row.text("REGISTRY_NUMBER") or row.place)
            return
        details = map(row.text, ("INSTRUMENT_CATEGORY", "CFI_FOREIGN", "CFI_UNDERLYING_ASSET"))
        # A receipt's full name goes on to name its depositary.
        issuer = _issuer(row.text("ONLY_EMITENT_FULL_NAME") or row.text("EMITENT_FULL_NAME"), row.text("INN"))
        description = Description(
            Source.LISTING,
            row.day("DATESTAMP"),
            isin=row.text("ISIN"),
            nature=self._known(codes.listed_nature(written_type, *details), code, written_type),
            issuer=issuer,
            face_currency=currency_code(row.text("CURRENCY")),
        )
        self._facts.descriptions[code].append(description)

    def _reference(self, row: Row) -> None:
        code, written_type = row.required(row.text, "SECID"), row.text("TYPE")
        if written_type not in codes.BY_TYPE:
            remark = msg(
                "Reference rows of type {type!r}, which is not a share, receipt, bond or fund", type=written_type
            )
            self._notes.add(Topic.UNMAPPED, remark, code)
            return
        issuer = _issuer(row.text("EMITENT_TITLE"), row.text("EMITENT_INN"))
        self._facts.descriptions[code].append(
            Description(Source.REFERENCE, None, row.text("ISIN"), row.text("NAME"), codes.BY_TYPE[written_type], issuer)
        )

    def _market(self, row: Row) -> None:
        code, day, written_type = row.required(row.text, "SECID"), row.day("PREVDATE"), row.text("SECTYPE")
        if row.text("BOARDID") == "CETS":
            self._spot(row, code, day, _MARKET_PRICES)
            return
        nature = _evident_nature(row)
        if written_type:
            nature = self._known(codes.BY_SECTYPE.get(written_type, nature), code, f"SECTYPE {written_type}")
        self._security(row, code, Source.MARKET, day, nature)

    def _history(self, row: Row) -> None:
        code, day = row.required(row.text, "SECID"), row.required(row.day, "TRADEDATE")
        board = row.required(row.text, "BOARDID")
        if board in codes.INDEX_BOARDS or row.block.has("CAPITALIZATION"):
            self._index(row, code, day)
        elif board == "CETS":
            self._spot(row, code, day, _HISTORY_PRICES)
        elif row.block.has("OPENPOSITION"):
            self._notes.add(Topic.UNMAPPED, msg("Futures and options"), code)
        else:
            self._security(row, code, Source.HISTORY, day, _evident_nature(row))
            self._bond_yield(row, code, datetime.combine(day, time.max), "YIELDCLOSE", preference=3)

    def _security(self, row: Row, code: str, source: Source, day: date | None, nature: Nature) -> None:
        board, face_currency = row.required(row.text, "BOARDID"), _currency(row, "FACEUNIT")
        buyback = row.day("BUYBACKDATE")  # the offer to which the exchange computes yield and duration
        redemption = buyback if buyback and buyback >= (day or buyback) else row.day("MATDATE")
        name = row.text("SECNAME") or row.text("SHORTNAME")
        description = Description(source, day, row.text("ISIN"), name, nature, None, face_currency, redemption)
        self._facts.descriptions[code].append(description)
        if day is None or not codes.is_main_board(board):
            return
        currency = _currency(row, "CURRENCYID") or codes.BOARD_CURRENCIES.get(board, "")
        bond = self._bond_terms(row, code, day, currency) if nature.kind == "bond" else None
        price = row.first_amount(*(_MARKET_PRICES if source is Source.MARKET else _HISTORY_PRICES))
        if price and currency:
            self._facts.quotes[code].append(Quote(source, day, board, currency, *price, bond, row.place))
        elif price:
            remark = msg("Prices on the board {board}, whose currency is not known", board=board)
            self._notes.add(Topic.UNMAPPED, remark, code)

    def _bond_terms(self, row: Row, code: str, day: date, currency: str) -> BondTerms:
        face, face_currency = row.amount("FACEVALUE"), _currency(row, "FACEUNIT")
        if face and (row.amount("FACEVALUEONSETTLEDATE") or face) < face:
            remark = msg("Part of the face value is about to be repaid; the price holds all of it")
            self._notes.add(Topic.CHECK, remark, code)
        if not row.block.has("ACCRUEDINT"):
            # The history does not say which currency ACCINT is in when the face and the board differ.
            return BondTerms(face, face_currency, row.amount("ACCINT") if face_currency == currency else None)
        accrued = row.amount("ACCRUEDINT")
        if accrued and face_currency != codes.ROUBLE and (settled := row.day("SETTLEDATE")):
            self._facts.accrued[code, day, face_currency, settled][currency] = accrued
        return BondTerms(face, face_currency, accrued)

    def _trading_yield(self, row: Row) -> None:
        if moment := row.moment("SYSTIME"):
            column, preference = ("EFFECTIVEYIELD", 2) if row.block.has("EFFECTIVEYIELD") else ("YIELD", 1)
            self._bond_yield(row, row.required(row.text, "SECID"), moment, column, preference)

    def _bond_yield(self, row: Row, code: str, moment: datetime, column: str, preference: int) -> None:
        board, percent, days = row.text("BOARDID"), row.number(column), row.amount("DURATION")
        if percent and days and codes.is_main_board(board):  # 0 stands for "not computed"
            self._facts.bond_yields[code].append(BondYield(moment.date(), preference, moment, board, days, percent))

    def _index(self, row: Row, code: str, day: date) -> None:
        if level := row.amount("CLOSE"):
            observe(self._facts.index_levels, code, day, Observation(level, row.place))
        if percent := row.number("YIELD"):
            observe(self._facts.index_yields, code, day, Observation(percent / 100, row.place))
        elif percent is not None and row.amount("DURATION") is not None:
            self._notes.add(Topic.UNMAPPED, msg("Index yields of 0, which stand for a gap"), f"{code} {day}")

    def _spot(self, row: Row, code: str, day: date | None, columns: tuple[str, ...]) -> None:
        if code not in codes.SPOT_PAIRS:
            self._notes.add(Topic.UNMAPPED, msg("Currency pairs other than the known TOM pairs with the rouble"), code)
        elif day and (price := row.first_amount(*columns)):
            observe(self._facts.spot_rates, codes.SPOT_PAIRS[code], day, Observation(price[0], row.place))

    def _risk_parameters(self, row: Row) -> None:
        code, day = row.required(row.text, "ASSETID1"), row.required(row.day, "TRADEDATE")
        if code in ("SUR", codes.ROUBLE):
            return
        currency = _currency(row, "ASSETID2") or codes.ROUBLE
        rates = {row.required(row.amount, "DISCOUNT"), row.amount("DISCOUNT_L"), row.amount("DISCOUNT_H")}
        percents = {rate for rate in rates if rate is not None}
        accepted_percent = row.amount("COLLATERALPERCENT")
        if accepted_percent is not None and accepted_percent > 100:
            raise row.error("COLLATERALPERCENT", msg("a share of a holding cannot be above 100%"))
        level = Level(
            day,
            currency,
            updated=row.moment("UPDATETIME") or datetime.min,
            start=row.amount("RANGE_START") or Decimal(0),
            end=row.amount("RANGE_END") or None,
            percent=max(percents),
            is_symmetric=len(percents) == 1,
            price=row.amount("PRICE_RUB") or (row.amount("PRICE") if currency == codes.ROUBLE else None) or None,
            accepted=row.flag("COLLATERAL"),
            accepted_percent=accepted_percent,
        )
        self._facts.levels[code].append(level)
        self._facts.descriptions[code].append(Description(Source.NCC, day, row.text("ISIN")))

    def _known(self, nature: Nature, code: str, written: str) -> Nature:
        if not nature.kind:
            self._notes.add(Topic.UNMAPPED, msg("The type {type!r}, which is not known", type=written), code)
        return nature


def observe(series: dict[tuple[str, date], Observation], code: str, day: date, new: Observation) -> None:
    known = series.setdefault((code, day), new)
    if known != new:
        raise disagreement(code, day, known.place, new.place)


def disagreement(code: str, day: date, first: Message, second: Message) -> DataError:
    cure = msg("Keep only the one that is right.")
    return refusal(second, msg("{code} on {day} has another figure in {first}", code=code, day=day, first=first), cure)


def _evident_nature(row: Row) -> Nature:
    board = row.text("BOARDID")
    if board in codes.BOND_BOARDS or any(map(row.block.has, _BOND_COLUMNS)):
        return codes.BOND
    if board in codes.FUND_BOARDS:
        return codes.FUND
    return Nature(category="share") if codes.is_main_board(board) else codes.UNKNOWN


def _currency(row: Row, column: str) -> str:
    written = row.text(column)
    if written and not currency_code(written):
        raise row.error(column, msg("not a currency's code"))
    return currency_code(written)


def _issuer(name: str, inn: str) -> Issuer | None:
    # A spreadsheet takes an INN for a number: it adds marks, and drops the leading zero of regions 01 to 09.
    digits = re.sub(r"[.,]0{0,2}$|[ .,']", "", inn).lstrip("0")
    return Issuer(name, digits.zfill(10) if digits.isdigit() else "") if name else None
