-- The amendments that the node has taken up, in order.
CREATE TABLE amendments (
    route       BIGINT NOT NULL,
    place       BIGINT NOT NULL, -- from 0
    first_epoch BIGINT NOT NULL,
    fingerprint BYTEA  NOT NULL,
    users       TEXT   NOT NULL, -- runs of the roles whose key it changes, as JSON
    PRIMARY KEY (route, place)
);

-- The amendment that the epoch's frames belong to, if any. An epoch with a delivery and no deal
-- has lost its material to that amendment, and waits to be dealt again.
ALTER TABLE epochs ADD COLUMN amendment BYTEA;

-- The party that took back its upload. Such an epoch has a `closed_at`, and no rows.
ALTER TABLE epochs ADD COLUMN withdrawn BIGINT;
