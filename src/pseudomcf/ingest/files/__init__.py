"""Files of any format become rows and cells, which can say where they came from."""
