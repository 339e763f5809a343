"""`scsim simulate`: how much a design loses, in an average year and in a bad one."""
