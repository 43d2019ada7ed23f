"""The committee pack, as a page, as slides and as a workbook; and the script that repeats it."""
