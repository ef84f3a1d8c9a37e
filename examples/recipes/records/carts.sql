CREATE TABLE carts (key text PRIMARY KEY, siblings jsonb NOT NULL, context text NOT NULL);
