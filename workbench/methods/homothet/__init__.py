"""The method `homothet`: its prototypes, and the copies of them that fit each device."""
