"""What cooperation saved on the same work, and who pays whom. Sums of money are whole pence."""
