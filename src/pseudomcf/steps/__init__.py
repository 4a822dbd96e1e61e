"""What the Snakemake rules run: read Parquet, call the library, write Parquet."""
