"""Users' text files and spreadsheets, however they were saved, and the CSV that is written for them."""
