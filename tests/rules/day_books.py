"""Seeded books with active orders, and the operations of a day on them."""

from fractions import Fraction

from .clearing_books import KOPECK, Case, text
from .day_oracle import DayOracle

KINDS = ("order", "order", "order", "fill", "fill", "cancel", "deposit", "withdrawal")


class Day(Case):
    """Most orders crowd on two accounts and three assets, so that sums grow long and sides come and go."""

    def __init__(self, seed):
        super().__init__(seed)
        for code, purpose in (("P1-K", "concentration"), ("P2-T", "own")):
            blank = dict.fromkeys(self.book["codes"][0], "")
            self.add("codes", **blank | {"code": code, "participant": code[:2], "purpose": purpose})
            self.add("accounts", account=f"{code}-0", code=code)
        trading = {row["code"] for row in self.book["codes"] if row["purpose"] in ("own", "client", "pool")}
        self.accounts = [row["account"] for row in self.book["accounts"] if row["code"] in trading]
        self.assets = self.book["assets"][:-1]
        self.assets[0]["accepted"] = self.random.choice(("true", "false"))
        self.ids = [f"Z{number}" for number in range(self.random.choice((8, 60)))]
        for order in self.ids[: self.random.choice((0, 4, 40))]:
            self.add("orders", **self.order(order))
        for account in self.accounts[:2]:
            cash = self.between(0, 8 * self.scale)
            self.add("trades", account=account, asset="RUB", date=self.on, quantity=cash)

    def oracle(self):
        return DayOracle(self.book, self.on, self.netting)

    def order(self, order):
        account = self.random.choice(self.accounts[:2] if self.chance(0.7) else self.accounts)
        asset = self.random.choice(self.assets[:3] if self.chance(0.7) else self.assets)
        size = Fraction(self.units(asset, 0, self.random.choice((0.05, 1.5)))) or 1
        price = float(asset["price"])
        return {
            "order": order,
            "account": account,
            "asset": asset["asset"],
            "date": self.day(self.random.choice((-3, -1, 0, 1, 7))),
            "quantity": text(size * self.random.choice((-1, 1))),
            "price": self.between(0.9 * price, 1.1 * price) if self.chance(0.95) else "0",
        }

    def operation(self, oracle):
        """One that suits the book as the oracle has it now, without an id."""
        kind = self.random.choice(KINDS)
        return {"operation_type": kind, **getattr(self, f"_{kind}")(oracle)}

    def _id(self, oracle, is_active):
        """Mostly as wanted."""
        wanted = [order for order in self.ids if (order in oracle.orders) == is_active]
        return self.random.choice(wanted if wanted and self.chance(0.75) else self.ids)

    def _order(self, oracle):
        return self.order(self._id(oracle, False))

    def _cancel(self, oracle):
        return {"order": self._id(oracle, True)}

    def _fill(self, oracle):
        order = self._id(oracle, True)
        left = abs(Fraction(oracle.orders[order]["quantity"])) if order in oracle.orders else Fraction(1)
        part = round(left * Fraction(self.random.random()), 2) or left
        return {"order": order, "quantity": text(self.random.choice((left, left, part, part, left + KOPECK)))}

    def _deposit(self, oracle):
        account = self.random.choice(self.accounts[:2] if self.chance(0.4) else list(oracle.code_of))
        account = "P1-K-0" if self.chance(0.25) else account
        asset = self.random.choice(self.assets[:3] if self.chance(0.4) else self.book["assets"])
        return {"account": account, "asset": asset["asset"], "quantity": text(Fraction(self.units(asset, 0, 1)) or 1)}

    def _withdrawal(self, oracle):
        account = self.random.choice(self.accounts[:2] if self.chance(0.5) else list(oracle.code_of))
        asset = self.random.choice(list(oracle.held[account] or oracle.assets))
        stock = Fraction(max(oracle.held[account].get(asset, 0), 1))
        quantity = self.random.choice((stock, stock + KOPECK, *[round(stock / self.random.randint(2, 9), 2)] * 4))
        receiver = self._receiver(oracle, account, asset)
        return {"account": account, "asset": asset, "quantity": text(quantity), "to_account": receiver}
