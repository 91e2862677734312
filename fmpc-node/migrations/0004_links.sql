-- What the node's key agreements with devices came to, sealed by the node for itself.
CREATE TABLE links (
    route BIGINT NOT NULL,
    tag   BYTEA  NOT NULL, -- that of the page, to name it by
    page  BYTEA  NOT NULL,
    PRIMARY KEY (route, tag)
);
