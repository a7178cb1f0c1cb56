"""Issuer concentration with given single limits and covered sales, written by hand for polars and for DuckDB.

Both prepare the small tables first, so that the holdings meet just two joins. Neither checks its input, handles
individual rates or writes a report. As a script: clearing_peers.py polars|duckdb FOLDER OUT
"""

import sys
from pathlib import Path
from typing import Any

TABLES = ("participants", "codes", "accounts", "assets", "collateral", "limits")
TOLERANCE = 0.05
"""The peers add floats plainly, so their last digits are their own."""
_OWNERS = {
    "participant": "participants",
    "code": "codes",
    "account": "accounts",
    "asset": "assets",
    "issuer": "issuers",
}


def with_integer_keys(folder: Path) -> dict[str, Any]:
    """Polars frames with each id replaced by its row number, as it is in a book that Metodika has loaded."""
    import polars as pl

    frames = {name: pl.read_parquet(folder / f"{name}.parquet") for name in (*TABLES, "issuers")}
    ids = {key: pl.Enum(frames[table][key]) for key, table in _OWNERS.items()}
    return {
        name: frame.with_columns(
            pl.col(key).cast(ids[key]).to_physical().cast(pl.Int32) for key in ids if key in frame
        ).rechunk()
        for name, frame in frames.items()
    }


def in_polars(frames: dict[str, Any]) -> tuple[Any, Any]:
    """The exposures and the participants."""
    import polars as pl

    c, t = pl.col, {name: frame.lazy() for name, frame in frames.items()}
    limits = t["limits"].with_row_index("limit_row")
    codes = t["codes"].with_columns(in_scope=c.purpose.is_in(["own", "client", "pool"]))
    accounts = (
        t["accounts"]
        .join(codes.filter("in_scope"), on="code")
        .select("account", "participant", pool=c.purpose == "pool")
    )
    assets = (
        t["assets"]
        .join(limits, on=["issuer", "kind"])
        .select(
            "asset",
            "limit_row",
            "acceptance",
            *(c(f"threshold{level}").fill_null(float("inf")) for level in (1, 2)),
            *((c.price * (1 - c(f"rate{level}")).clip(0)).alias(f"bound{level}") for level in (1, 2, 3)),
        )
    )
    quantity = (c.quantity - c.covered_sales).clip(0) * pl.when("pool").then(1.0).otherwise("acceptance")
    exposures = (
        t["collateral"]
        .join(accounts, on="account")
        .join(assets, on="asset")
        .with_columns(q=quantity)
        .with_columns(q1=pl.min_horizontal("q", "threshold1"), q2=pl.min_horizontal("q", "threshold2"))
        .group_by("participant", "limit_row")
        .agg(exposure=(c.bound1 * c.q1 + c.bound2 * (c.q2 - c.q1) + c.bound3 * (c.q - c.q2)).sum())
        .filter(c.exposure > 0)
        .join(limits, on="limit_row")
        .join(t["participants"].select("participant", exempt=c.category.is_in(["А", "К"])), on="participant")
        .select(
            "participant",
            "issuer",
            "kind",
            "exposure",
            "limit",
            excess=pl.when("exempt").then(0.0).otherwise((c.exposure - c.limit).clip(0)),
        )
        .collect(engine="streaming")
    )
    own = codes.group_by("participant").agg(
        free_limit=c.single_limit.clip(0).filter("in_scope").sum(),
        cover=c.single_limit.filter(c.purpose == "concentration").sum(),
    )
    participants = (
        t["participants"]
        .select("participant")
        .join(exposures.lazy().group_by("participant").agg(concentration=c.excess.sum()), on="participant", how="left")
        .join(own, on="participant", how="left")
        .fill_null(0)
        .with_columns(requirement=(c.concentration - c.free_limit).clip(0))
        .with_columns(margin_call=(c.requirement - c.cover).clip(0))
        .collect()
    )
    return exposures, participants


_SQL = """
create or replace temp table exposures as
with scoped as (
    select account, participant, purpose = 'pool' as pool from accounts join codes using (code)
    where purpose in ('own', 'client', 'pool')
), limited as (
    select asset, limits.rowid::int as limit_row, acceptance,
        coalesce(threshold1, 'inf') as t1, coalesce(threshold2, 'inf') as t2,
        price * greatest(1 - rate1, 0) as b1, price * greatest(1 - rate2, 0) as b2, price * greatest(1 - rate3, 0) as b3
    from assets join limits using (issuer, kind)
), counted as (
    select *, greatest(quantity - covered_sales, 0) * if(pool, 1, acceptance) as q
    from collateral join scoped using (account) join limited using (asset)
), summed as (
    select participant, limit_row,
        sum(b1 * least(q, t1) + b2 * (least(q, t2) - least(q, t1)) + b3 * (q - least(q, t2))) as exposure
    from counted group by all
)
select participant, issuer, kind, exposure, "limit",
    if(category in ('А', 'К'), 0, greatest(exposure - "limit", 0)) as excess
from summed join limits on limit_row = limits.rowid join participants using (participant) where exposure > 0;

create or replace temp table results as
select participant, coalesce(c.concentration, 0) as concentration, coalesce(o.free_limit, 0) as free_limit,
    greatest(coalesce(c.concentration, 0) - coalesce(o.free_limit, 0), 0) as requirement,
    greatest(requirement - coalesce(cover, 0), 0) as margin_call
from participants
left join (select participant, sum(excess) as concentration from exposures group by all) c using (participant)
left join (
    select participant, sum(greatest(single_limit, 0)) filter (purpose in ('own', 'client', 'pool')) as free_limit,
        sum(single_limit) filter (purpose = 'concentration') as cover
    from codes group by all
) o using (participant);
"""


def duckdb_with(frames: dict[str, Any]) -> Any:
    import duckdb

    connection = duckdb.connect()
    for name in TABLES:
        connection.from_arrow(frames[name].to_arrow()).create(name)
    return connection


def in_duckdb(connection: Any) -> None:
    """Leaves the tables `exposures` and `results`."""
    connection.execute(_SQL)


def _script(engine: str, folder: Path, out: Path) -> None:
    out.mkdir(exist_ok=True)
    if engine == "polars":
        import polars as pl

        tables = in_polars({name: pl.scan_parquet(folder / f"{name}.parquet") for name in TABLES})
        for name, table in zip(("exposures", "participants"), tables, strict=True):
            table.write_csv(out / f"{name}.csv", float_precision=2)
        return
    import duckdb

    connection = duckdb.connect()
    for name in TABLES:
        relation = connection.read_parquet(str(folder / f"{name}.parquet"))
        (relation.create_view if name == "collateral" else relation.create)(name)
    in_duckdb(connection)
    for name, table in (("exposures", "exposures"), ("participants", "results")):
        connection.table(table).write_csv(str(out / f"{name}.csv"))


if __name__ == "__main__":
    _script(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]))
