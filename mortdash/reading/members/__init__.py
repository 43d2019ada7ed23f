"""Member records, a row a life, become deaths and exposure. Only those totals leave this package.

What a column holds is decided by ordered tables of rules. Start at `columns`, which calls on the others.

    layout      where the table lies, and what its columns are called
    contents    what one column's cells look like
    roles       `ROLE_RULES`: one column's role, from its heading and its contents
    columns     `STEPS`: the columns taken together
    rivals      `RIVAL_RULES`: which of several columns keeps a role
    doubts      `DOUBT_RULES`: whether a column with no role is worth a question
    questions   what the user is asked about the rest
"""
