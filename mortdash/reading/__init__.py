"""One reader for deaths and exposures, tables of q, improvement scales, curves and official projections.

    files/      bytes become sheets of cells             a new container or export format
    words/      what one cell says                       a new language or spelling
    tables/     sheets become tables, then records       a new layout
    pipeline    runs those steps for any `Purpose`
    datasets/   records become deaths and exposures      a new quantity
    picking     records become a table for each sex      a new kind of table, by a `Recipe` as in base_tables
    curves      picks one of the `curve_lines`, which are figures beside their terms
    members/    sheets of member records become totals; `files/people` keeps them from every other step

No step picks between readings in silence. One that is in doubt raises a `Doubt` with its proposals (`questions`).
`deciding` tries each through the whole pipeline, and `credibility` judges the figures that come out.
"""
