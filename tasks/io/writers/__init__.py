"""Write CF NetCDF, CSV and workbooks, and replace the files of a folder at once."""
