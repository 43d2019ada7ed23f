"""The forecasting trial on 15 countries, and the learning of the Adaptive model's settings from them."""
