"""The effect under other assumptions about those who withdrew."""
