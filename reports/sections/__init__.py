"""What a report shows: each file picks the data of one part, within limits that keep the page small."""
