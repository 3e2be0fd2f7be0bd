"""Other people's formats: railML, and control tables in and out."""
