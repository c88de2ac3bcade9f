"""The metal where struts meet: its shape, its volume and its flexibility."""
