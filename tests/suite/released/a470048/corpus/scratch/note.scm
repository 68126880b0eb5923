(left out
