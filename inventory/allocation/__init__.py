"""From towns to cells, from months to hours, and from pollutants to model species."""
