-- Written for PostgreSQL. SQLite gets the same, with BLOB in the place of BYTEA.

CREATE TABLE deployments (
    route BIGINT PRIMARY KEY,
    id    BYTEA  NOT NULL,
    node  BIGINT NOT NULL
);

-- A row is never deleted: it is what keeps an epoch from closing twice.
CREATE TABLE epochs (
    route       BIGINT NOT NULL,
    epoch       BIGINT NOT NULL,
    deal        BYTEA,                     -- set once the material is whole
    delivery    BIGINT,                    -- the stream of that material
    whole       BIGINT NOT NULL DEFAULT 0, -- how many uploads are whole
    closed_rows TEXT,                      -- runs of rows, as JSON
    closed_at   BIGINT,                    -- milliseconds since 1970
    expired     BIGINT NOT NULL DEFAULT 0,
    PRIMARY KEY (route, epoch)
);

-- Frames stay sealed as they arrived, so the database holds no secret.
CREATE TABLE frames (
    route   BIGINT NOT NULL,
    epoch   BIGINT NOT NULL,
    stream  BIGINT NOT NULL, -- 0 for uploads, else a delivery of material
    role    BIGINT NOT NULL, -- who sent an upload, or whom material is for
    chunk   BIGINT NOT NULL,
    is_last BIGINT NOT NULL,
    tag     BYTEA  NOT NULL,
    frame   BYTEA  NOT NULL,
    PRIMARY KEY (route, epoch, stream, role, chunk)
);
