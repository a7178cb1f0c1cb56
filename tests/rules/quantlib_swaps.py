"""Swaps as QuantLib builds and values them. A book is a dict of tables, each a list of rows of text cells.

No date, year fraction or interest is worked out here. The book's terms, calendars, fixings and curves are only handed
to QuantLib's schedules, day counters, coupons and pricers.
"""

import itertools
from collections import defaultdict

import QuantLib as ql

DAY_COUNTS = {
    "act365": ql.Actual365Fixed(),
    "act360": ql.Actual360(),
    "actact": ql.ActualActual(ql.ActualActual.ISDA),
    "30e360": ql.Thirty360(ql.Thirty360.European),
}
_LAST_PILLAR_DAYS = 60 * 365
_serial_numbers = itertools.count()

to_date = ql.DateParser.parseISO


class Market:
    """A book's calendars, fixings and curves on one valuation date. `move_to` sets the curves and exchange rates."""

    def __init__(self, book, on):
        self.today = ql.Settings.instance().evaluationDate = to_date(on)
        ql.IndexManager.instance().clearHistories()
        self._factors, self._rates, self._indexes = book["factors"], {"RUB": 1.0}, {}
        self._curves = defaultdict(ql.RelinkableYieldTermStructureHandle)
        self._calendars = defaultdict(_weekdays)
        for row in book["holidays"]:
            calendar = self._calendars[row["currency"]]
            (calendar.removeHoliday if row["open"] == "true" else calendar.addHoliday)(to_date(row["date"]))
        # QuantLib would use a fixing of the valuation date itself, where the rulebook takes the curve.
        self._fixings = defaultdict(dict)
        for row in book["fixings"]:
            if row["date"] < on:
                self._fixings[row["index"]][to_date(row["date"])] = float(row["rate"])

    def move_to(self, levels):
        """`levels` has each factor's level. A pillar's tenor must be a whole number of days."""
        pillars = defaultdict(dict)
        for factor in self._factors:
            if factor["kind"] == "fx":
                self._rates[factor["currency"]] = levels[factor["factor"]]
            else:
                pillars[factor["curve"]][round(float(factor["tenor"]) * 365)] = levels[factor["factor"]]
        for name, rates in pillars.items():
            flat_outside = {0: rates[min(rates)], _LAST_PILLAR_DAYS: rates[max(rates)]}
            days, zeros = zip(*sorted((rates | flat_outside).items()), strict=True)
            self._curves[name].linkTo(ql.ZeroCurve([self.today + each for each in days], zeros, ql.Actual365Fixed()))

    def schedule(self, leg):
        calendar, rule = self._calendars[leg["currency"]], ql.ModifiedFollowing
        start, end, tenor = to_date(leg["start"]), to_date(leg["end"]), ql.Period(int(leg["months"]), ql.Months)
        if calendar.adjust(start, rule) == calendar.adjust(end, rule):
            # QuantLib refuses to generate a schedule of a single date.
            return ql.Schedule([calendar.adjust(start, rule)])
        return ql.Schedule(start, end, tenor, calendar, rule, rule, ql.DateGeneration.Forward, False)

    def flows(self, leg, is_approximate=True):
        """The leg's coupons and exchanges, for a sign of 1. `is_approximate` chooses the pricer of averages."""
        schedule, notional = self.schedule(leg), float(leg["notional"])
        flows = [*self._coupons(leg, schedule, is_approximate)] if len(schedule) > 1 else []
        if leg["exchanges"] == "true":
            flows += [ql.SimpleCashFlow(-notional, schedule[0]), ql.SimpleCashFlow(notional, schedule.endDate())]
        return ql.Leg(flows)

    def value(self, leg, flows):
        """In roubles. A flow of the valuation date counts."""
        currency = leg["currency"]
        return int(leg["sign"]) * ql.CashFlows.npv(flows, self._curves[currency], True) * self._rates[currency]

    def _coupons(self, leg, schedule, is_approximate):
        notional, rate, day_count = [float(leg["notional"])], [float(leg["rate"] or 0)], DAY_COUNTS[leg["day_count"]]
        if not leg["index"]:
            return ql.FixedRateLeg(schedule, day_count, notional, rate)
        terms = (leg["index"], leg["averaging"], leg["day_count"])
        if terms not in self._indexes:
            self._indexes[terms] = self._index(*terms)
        if leg["averaging"] == "term":
            return ql.IborLeg(
                notional, schedule, self._indexes[terms], day_count, spreads=rate, withIndexedCoupons=False
            )
        method = ql.RateAveraging.Simple if leg["averaging"] == "average" else ql.RateAveraging.Compound
        coupons = ql.OvernightLeg(
            notional, schedule, self._indexes[terms], day_count, spreads=rate, averagingMethod=method
        )
        if leg["averaging"] == "average":
            ql.setCouponPricer(coupons, ql.ArithmeticAveragedOvernightIndexedCouponPricer(byApprox=is_approximate))
        return coupons

    def _index(self, name, averaging, day_count):
        """QuantLib wants a fixing on each of an index's business days, so a past day with none is made a holiday."""
        calendar, fixings = ql.BespokeCalendar(f"{name} {next(_serial_numbers)}"), self._fixings[name]
        for serial in range(min(fixings, default=self.today).serialNumber(), self.today.serialNumber()):
            if ql.Date(serial) not in fixings:
                calendar.addHoliday(ql.Date(serial))
        family, counter, curve = calendar.name(), DAY_COUNTS[day_count], self._curves[name]
        if averaging == "term":
            index = ql.IborIndex(
                family, ql.Period("3M"), 0, ql.Currency(), calendar, ql.Following, False, counter, curve
            )
        else:
            index = ql.OvernightIndex(family, 0, ql.Currency(), calendar, counter, curve)
        index.addFixings(list(fixings), list(fixings.values()))
        return index


def _weekdays():
    calendar = ql.BespokeCalendar(f"weekdays {next(_serial_numbers)}")
    calendar.addWeekend(ql.Saturday)
    calendar.addWeekend(ql.Sunday)
    return calendar
