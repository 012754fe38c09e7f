"""Which values do these counts call for, and how sure is that?"""
