"""One reader for every layout.

Bytes become sheets of cells (`containers`), in which tables are found (`reshaping`, `headers`, `layout`).
Each column gets a meaning (`columns`), and each table is melted into records (`rows`, `melt`). Records become grids
(`grids`), which are sorted into series (`series`), turned into deaths and exposure (`quantities`)
and checked (`checks`).
"""
