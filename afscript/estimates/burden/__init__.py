"""The burden models: deaths, pooled ratios, malaria and trends."""
