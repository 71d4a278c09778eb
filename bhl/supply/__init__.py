"""The one place that turns an ordered plan into lit time, supply and figures."""
