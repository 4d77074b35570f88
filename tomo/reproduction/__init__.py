"""`tomo reproduce`.

`running` chooses the notebooks and their parameters, `scheduling` shares the cores among them, and `kernels` sends each
through papermill. `record` keeps what each run used and made, and `checking` compares that with the committed results.
`catalogue` tells our files from a reader's, and `copies` tells the tomo that runs from the checkout around it.
"""
