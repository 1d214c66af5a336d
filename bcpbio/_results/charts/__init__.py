"""What each figure shows: its numbers, labels and colours, as plain tables. Python and R both draw from these."""
