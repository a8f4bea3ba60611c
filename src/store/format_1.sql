-- Released formats are never edited: a change is a further file that migrates this one.

-- Files, plans and workings, deflated, by the BLAKE3 hash of what they were before.
CREATE TABLE content (hash TEXT PRIMARY KEY, deflated BLOB NOT NULL) STRICT;

-- One run of the planner: what it was asked (JSON), its result (JSON), and its searches.
CREATE TABLE plan (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    recipe TEXT NOT NULL,
    result TEXT NOT NULL,
    workings TEXT NOT NULL,
    UNIQUE (recipe, result)
) STRICT;
CREATE TABLE plan_content (plan INTEGER NOT NULL, hash TEXT NOT NULL, PRIMARY KEY (plan, hash)) STRICT, WITHOUT ROWID;
CREATE INDEX plan_content_by_hash ON plan_content (hash);

-- The design side.
CREATE TABLE design_part (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL UNIQUE,
    name TEXT, description TEXT, unit TEXT, supersedes TEXT, superseded_by TEXT
) STRICT;
CREATE INDEX design_part_by_name ON design_part (name);
CREATE TABLE design_revision (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL,
    status TEXT, parent TEXT, file TEXT,
    UNIQUE (number, revision)
) STRICT;
CREATE TABLE design_line (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL, item INTEGER NOT NULL,
    component TEXT, quantity REAL,
    UNIQUE (number, revision, item)
) STRICT;
CREATE INDEX design_line_by_component ON design_line (component, number, revision, quantity);
CREATE TABLE bought_part (id INTEGER PRIMARY KEY, number TEXT NOT NULL UNIQUE) STRICT;

-- What a plan says of one revision. A part may have the plan of an assembly that it is in.
CREATE TABLE derivation (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL, plan INTEGER NOT NULL,
    errors INTEGER NOT NULL, warnings INTEGER NOT NULL, lacks TEXT,
    cost REAL, time REAL, lot INTEGER, material TEXT, mass REAL, material_cost REAL,
    text TEXT NOT NULL,
    UNIQUE (number, revision)
) STRICT;
CREATE INDEX derivation_by_plan ON derivation (plan);
CREATE TABLE finding (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL, severity TEXT, code TEXT, message TEXT
) STRICT;
CREATE INDEX finding_by_revision ON finding (number, revision);
-- A bought component has no revision. The role is `component`, `optional` or `alternative`.
CREATE TABLE draft_line (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL, item INTEGER NOT NULL,
    component TEXT NOT NULL, component_revision TEXT, quantity REAL, role TEXT NOT NULL,
    UNIQUE (number, revision, item)
) STRICT;
CREATE INDEX draft_line_by_component ON draft_line (component);
CREATE TABLE draft_step (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL, step INTEGER NOT NULL,
    operation TEXT, workstation TEXT, minutes REAL, note TEXT,
    UNIQUE (number, revision, step)
) STRICT;
-- The revisions that an assembly's plan was derived with, at any depth.
CREATE TABLE planned_with (
    number TEXT NOT NULL, revision TEXT NOT NULL, part TEXT NOT NULL, part_revision TEXT NOT NULL,
    PRIMARY KEY (number, revision, part)
) STRICT;
CREATE INDEX planned_with_by_part ON planned_with (part);
-- The highest balloon number that a part has ever had.
CREATE TABLE last_balloon (number TEXT PRIMARY KEY, balloon INTEGER NOT NULL) STRICT;

-- The planning side.
CREATE TABLE planning_part (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL UNIQUE,
    name TEXT, description TEXT, unit TEXT, source TEXT, supersedes TEXT, superseded_by TEXT
) STRICT;
CREATE TABLE planning_revision (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL,
    status TEXT, starts TEXT, ends TEXT,
    cost REAL, time REAL, lot INTEGER, material TEXT, mass REAL, material_cost REAL,
    UNIQUE (number, revision)
) STRICT;
CREATE TABLE planning_line (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL, item INTEGER NOT NULL,
    component TEXT, quantity REAL,
    UNIQUE (number, revision, item)
) STRICT;
CREATE INDEX planning_line_by_component ON planning_line (component);
CREATE TABLE planning_step (
    id INTEGER PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL, step INTEGER NOT NULL,
    operation TEXT, workstation TEXT, minutes REAL, note TEXT,
    UNIQUE (number, revision, step)
) STRICT;

-- The configurability map. In an assembly's revision, a revision of one part fits a set of the
-- earlier revisions of another. An entry holds while the plans that it came from give its stamp.
CREATE TABLE revision_set (id INTEGER PRIMARY KEY, revisions TEXT NOT NULL UNIQUE) STRICT;
CREATE TABLE fit (
    number TEXT NOT NULL, revision TEXT NOT NULL,
    part TEXT NOT NULL, part_revision TEXT NOT NULL, other TEXT NOT NULL,
    fitting INTEGER NOT NULL, reasons TEXT NOT NULL, stamp TEXT NOT NULL,
    PRIMARY KEY (number, revision, part, part_revision, other)
) STRICT;

CREATE TABLE configuration (
    name TEXT PRIMARY KEY,
    number TEXT NOT NULL, revision TEXT NOT NULL, plan INTEGER NOT NULL, text TEXT NOT NULL
) STRICT;
CREATE TABLE member (
    id INTEGER PRIMARY KEY,
    configuration TEXT NOT NULL, number TEXT NOT NULL, revision TEXT NOT NULL, plan INTEGER NOT NULL,
    UNIQUE (configuration, number)
) STRICT;
CREATE INDEX member_by_revision ON member (number, revision);
CREATE TABLE serial (serial TEXT PRIMARY KEY, configuration TEXT NOT NULL) STRICT;
CREATE INDEX serial_by_configuration ON serial (configuration);

CREATE VIEW revision_state AS
SELECT id, number, revision, is_built,
    CASE WHEN status <> 'working' OR is_built THEN 'frozen' WHEN has_child THEN 'stable' ELSE 'transient' END AS state
FROM (
    SELECT *,
        EXISTS (SELECT 1 FROM member JOIN serial USING (configuration) WHERE member.number = own.number AND member.revision = own.revision) AS is_built,
        EXISTS (SELECT 1 FROM design_revision WHERE number = own.number AND parent = own.revision) AS has_child
    FROM design_revision AS own
);
