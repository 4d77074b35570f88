from commentary import stored


def test_the_trace_to_rome(page):
    found = "{'reached before': True, 'reached after': False, 'suspects': ['milan-v3.example', 'roma.example']}"
    page.says("Milan or Rome has failed", because=found in page.outputs)


def test_the_diagnosis(page):
    first, second = stored("your_network").head(2).itertuples()
    page.says("names the router in Milan", because=f"{first.node} [milan-" in page.outputs)
    page.says("Every trace that fails stops just before Milan", because="fails 3 of 3 pairs" in page.outputs)
    page.says("come far behind", because=second.failure_probability < first.failure_probability / 10)
