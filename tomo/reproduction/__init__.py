"""`tomo reproduce`.

`running` sends the notebooks through papermill, `record` keeps what each run used and made, and `checking` compares
that with the committed results.
"""
