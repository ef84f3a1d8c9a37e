CREATE TABLE prices (
  item text PRIMARY KEY,
  price integer,
  stamp text,
  time double precision
);
