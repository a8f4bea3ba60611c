//! The fundamental deviations of ISO 286: how far from the nominal size each letter's zone starts.
//!
//! The standard rounds its formulas in ways that cannot be reproduced, so the values are tabulated.

use super::grade::SLACK;

/// Distances in µm. Each row starts with the upper end of its size band in mm.
struct Table<const N: usize> {
    letters: [&'static str; N],
    rows: &'static [(u16, [u16; N])],
}

/// The standard defines no value here.
const NO: u16 = u16::MAX;

impl<const N: usize> Table<N> {
    fn get(&self, letter: &str, size: f64) -> Option<f64> {
        let column = self.letters.iter().position(|&known| known == letter)?;
        let (_, row) = self
            .rows
            .iter()
            .find(|(end, _)| size <= f64::from(*end) + SLACK)?;
        (row[column] != NO).then(|| row[column].into())
    }
}

/// The distance in µm from the nominal size to the nearer limit of a shaft with this letter.
pub(super) fn fundamental(letter: &str, size: f64) -> Option<f64> {
    NEAR.get(letter, size).or_else(|| FAR.get(letter, size))
}

/// How far in µm a j shaft reaches below the nominal size, or a J hole above it.
pub(super) fn j_overlap(hole: bool, grade: i8, size: f64) -> Option<f64> {
    let class = match (hole, grade) {
        (false, 5 | 6) => "j6",
        (false, 7) => "j7",
        (false, 8) => "j8",
        (true, 6) => "J6",
        (true, 7) => "J7",
        (true, 8) => "J8",
        _ => return None,
    };
    J.get(class, size)
}

/// As in the 2010 edition; earlier ones end cd, ef and fg at 10 mm.
#[rustfmt::skip]
const NEAR: Table<12> = Table {
    letters: ["cd", "d", "e", "ef", "f", "fg", "g", "h", "k", "m", "n", "p"],
    rows: &[
        //      cd     d     e    ef     f    fg     g     h     k     m     n     p
        (  3, [  34,   20,   14,   10,    6,    4,    2,    0,    0,    2,    4,    6]),
        (  6, [  46,   30,   20,   14,   10,    6,    4,    0,    1,    4,    8,   12]),
        ( 10, [  56,   40,   25,   18,   13,    8,    5,    0,    1,    6,   10,   15]),
        ( 18, [  70,   50,   32,   23,   16,   10,    6,    0,    1,    7,   12,   18]),
        ( 30, [  85,   65,   40,   28,   20,   12,    7,    0,    2,    8,   15,   22]),
        ( 50, [ 100,   80,   50,   35,   25,   15,    9,    0,    2,    9,   17,   26]),
        ( 80, [  NO,  100,   60,   NO,   30,   NO,   10,    0,    2,   11,   20,   32]),
        (120, [  NO,  120,   72,   NO,   36,   NO,   12,    0,    3,   13,   23,   37]),
        (180, [  NO,  145,   85,   NO,   43,   NO,   14,    0,    3,   15,   27,   43]),
        (250, [  NO,  170,  100,   NO,   50,   NO,   15,    0,    4,   17,   31,   50]),
        (315, [  NO,  190,  110,   NO,   56,   NO,   17,    0,    4,   20,   34,   56]),
        (400, [  NO,  210,  125,   NO,   62,   NO,   18,    0,    4,   21,   37,   62]),
        (500, [  NO,  230,  135,   NO,   68,   NO,   20,    0,    5,   23,   40,   68]),
    ],
};

/// Letters far from the nominal size change faster with it, and so have finer bands.
#[rustfmt::skip]
const FAR: Table<14> = Table {
    letters: ["a", "b", "c", "r", "s", "t", "u", "v", "x", "y", "z", "za", "zb", "zc"],
    rows: &[
        //       a     b     c     r     s     t     u     v     x     y     z    za    zb    zc
        (  3, [ 270,  140,   60,   10,   14,   NO,   18,   NO,   20,   NO,   26,   32,   40,   60]),
        (  6, [ 270,  140,   70,   15,   19,   NO,   23,   NO,   28,   NO,   35,   42,   50,   80]),
        ( 10, [ 280,  150,   80,   19,   23,   NO,   28,   NO,   34,   NO,   42,   52,   67,   97]),
        ( 14, [ 290,  150,   95,   23,   28,   NO,   33,   NO,   40,   NO,   50,   64,   90,  130]),
        ( 18, [ 290,  150,   95,   23,   28,   NO,   33,   39,   45,   NO,   60,   77,  108,  150]),
        ( 24, [ 300,  160,  110,   28,   35,   NO,   41,   47,   54,   63,   73,   98,  136,  188]),
        ( 30, [ 300,  160,  110,   28,   35,   41,   48,   55,   64,   75,   88,  118,  160,  218]),
        ( 40, [ 310,  170,  120,   34,   43,   48,   60,   68,   80,   94,  112,  148,  200,  274]),
        ( 50, [ 320,  180,  130,   34,   43,   54,   70,   81,   97,  114,  136,  180,  242,  325]),
        ( 65, [ 340,  190,  140,   41,   53,   66,   87,  102,  122,  144,  172,  226,  300,  405]),
        ( 80, [ 360,  200,  150,   43,   59,   75,  102,  120,  146,  174,  210,  274,  360,  480]),
        (100, [ 380,  220,  170,   51,   71,   91,  124,  146,  178,  214,  258,  335,  445,  585]),
        (120, [ 410,  240,  180,   54,   79,  104,  144,  172,  210,  254,  310,  400,  525,  690]),
        (140, [ 460,  260,  200,   63,   92,  122,  170,  202,  248,  300,  365,  470,  620,  800]),
        (160, [ 520,  280,  210,   65,  100,  134,  190,  228,  280,  340,  415,  535,  700,  900]),
        (180, [ 580,  310,  230,   68,  108,  146,  210,  252,  310,  380,  465,  600,  780, 1000]),
        (200, [ 660,  340,  240,   77,  122,  166,  236,  284,  350,  425,  520,  670,  880, 1150]),
        (225, [ 740,  380,  260,   80,  130,  180,  258,  310,  385,  470,  575,  740,  960, 1250]),
        (250, [ 820,  420,  280,   84,  140,  196,  284,  340,  425,  520,  640,  820, 1050, 1350]),
        (280, [ 920,  480,  300,   94,  158,  218,  315,  385,  475,  580,  710,  920, 1200, 1550]),
        (315, [1050,  540,  330,   98,  170,  240,  350,  425,  525,  650,  790, 1000, 1300, 1700]),
        (355, [1200,  600,  360,  108,  190,  268,  390,  475,  590,  730,  900, 1150, 1500, 1900]),
        (400, [1350,  680,  400,  114,  208,  294,  435,  530,  660,  820, 1000, 1300, 1650, 2100]),
        (450, [1500,  760,  440,  126,  232,  330,  490,  595,  740,  920, 1100, 1450, 1850, 2400]),
        (500, [1650,  840,  480,  132,  252,  360,  540,  660,  820, 1000, 1250, 1600, 2100, 2600]),
    ],
};

#[rustfmt::skip]
const J: Table<6> = Table {
    letters: ["j6", "j7", "j8", "J6", "J7", "J8"],
    rows: &[
        //      j6    j7    j8    J6    J7    J8
        (  3, [   2,    4,    6,    2,    4,    6]),
        (  6, [   2,    4,   NO,    5,    6,   10]),
        ( 10, [   2,    5,   NO,    5,    8,   12]),
        ( 18, [   3,    6,   NO,    6,   10,   15]),
        ( 30, [   4,    8,   NO,    8,   12,   20]),
        ( 50, [   5,   10,   NO,   10,   14,   24]),
        ( 80, [   7,   12,   NO,   13,   18,   28]),
        (120, [   9,   15,   NO,   16,   22,   34]),
        (180, [  11,   18,   NO,   18,   26,   41]),
        (250, [  13,   21,   NO,   22,   30,   47]),
        (315, [  16,   26,   NO,   25,   36,   55]),
        (400, [  18,   28,   NO,   29,   39,   60]),
        (500, [  20,   32,   NO,   33,   43,   66]),
    ],
};
