"""`trading-day` as plain loops over exact fractions. It books a side's orders as trades, then takes them out."""

from collections import defaultdict

from .clearing_books import text
from .clearing_oracle import CHECKS, Oracle, flag, holds, number


def _trade(order, asset, quantity):
    return {"account": order["account"], "asset": asset, "date": order["date"], "quantity": text(quantity)}


class DayOracle(Oracle):
    def __init__(self, book, on, interest_netting=False):
        super().__init__(book, on, interest_netting)
        self.rouble = next(name for name, row in self.assets.items() if row["kind"] == "rouble")
        self.orders = {row["order"]: dict(row) for row in book.get("orders", [])}

    def forward_price(self, order):
        forward = self.forwards.get((order["asset"], max(order["date"], self.on)), {})
        return number(self.assets[order["asset"]], "price") + number(forward, "adjustment", 0)

    def net_of_risk(self, code, filled=()):
        for order in filled:
            self.trades[order["account"]].append(order)
        figures = super().computed(code)
        for order in filled:
            self.trades[order["account"]].pop()
        return figures["valuation"] - figures["market_risk"] - figures["interest_risk"]

    def order_reserve(self, code):
        sides, losses, overpaid = defaultdict(list), defaultdict(int), 0
        for order in (each for each in self.orders.values() if self.code_of[each["account"]] == code):
            quantity = number(order, "quantity")
            sides[order["asset"], quantity > 0].append(order)
            overpaid += max(quantity * (number(order, "price", 0) - self.forward_price(order)), 0)
        without = self.net_of_risk(code)
        for (asset, _), side in sides.items():
            paid = sum(number(order, "quantity") * self.forward_price(order) for order in side)
            losses[asset] = max(losses[asset], without - self.net_of_risk(code, side) + paid)
        return sum(losses.values()) + overpaid

    def computed(self, code):
        figures, reserve = super().computed(code), self.order_reserve(code)
        return figures | {"order_reserve": reserve, "single_limit": figures["single_limit"] - reserve}

    def output(self, table):
        if table != "orders":
            return super().output(table)
        return {(name,): {"quantity": number(row, "quantity")} for name, row in self.orders.items()}

    def code_concerned(self, operation):
        """None for an order that is not active."""
        row = operation if operation.get("account") else self.orders.get(operation["order"])
        return row and self.code_of[row["account"]]

    def apply(self, operation, dry_run=False):
        kind = operation.get("operation_type") or "withdrawal"
        if kind == "withdrawal":
            return super().apply(operation, dry_run)
        if kind != "deposit" and not self._passes_order_check(kind, operation):
            return self.verdict({"order_check": False}, None)
        code, saved = self.code_concerned(operation), self._saved()
        limit, before = self.single_limit(code), self.computed(code)["single_limit"]
        passed = getattr(self, f"_{kind}")(operation)
        change = self.computed(code)["single_limit"] - before
        if kind == "order":
            passed["code_check"] = holds(limit, change)
        if dry_run or not all(passed.values()):
            self.orders, self.trades, self.held, self.ratio_collateral = saved
        elif code in self.given:
            self.given[code] += change
        return self.verdict(passed, change)

    def _passes_order_check(self, kind, operation):
        active = self.orders.get(operation["order"])
        if kind == "fill" and active:
            return number(operation, "quantity") <= abs(number(active, "quantity"))
        return (active is None) == (kind == "order")

    def _saved(self):
        trades = defaultdict(list, {account: list(rows) for account, rows in self.trades.items()})
        held = defaultdict(dict, {account: dict(assets) for account, assets in self.held.items()})
        return dict(self.orders), trades, held, dict(self.ratio_collateral)

    def _deposit(self, operation):
        account, asset, quantity = operation["account"], operation["asset"], number(operation, "quantity")
        code = self.code_of[account]
        self.held[account][asset] = self.held[account].get(asset, 0) + quantity
        if self.is_watched(code):
            self.receive(code, asset, quantity)
        if self.purpose(code) != "concentration":
            return {}
        return {"eligibility_check": asset == self.rouble or flag(self.assets[asset], "covers_concentration", False)}

    def _order(self, operation):
        self.orders[operation["order"]] = operation
        return {"order_check": True}

    def _cancel(self, operation):
        del self.orders[operation["order"]]
        return {"order_check": True}

    def _fill(self, operation):
        order = self.orders.pop(operation["order"])
        filled = number(operation, "quantity") * (1 if number(order, "quantity") > 0 else -1)
        cash = -filled * number(order, "price", 0)
        self.trades[order["account"]] += [_trade(order, order["asset"], filled), _trade(order, self.rouble, cash)]
        if left := number(order, "quantity") - filled:
            self.orders[order["order"]] = order | {"quantity": text(left)}
        return {"order_check": True}

    @staticmethod
    def verdict(passed, change):
        outcomes = {True: "pass", False: "fail", None: "skip"}
        checks = {name: outcomes[passed.get(name)] for name in (*CHECKS, "order_check")}
        return {"accepted": all(passed.values()), **checks, "limit_change": change}
