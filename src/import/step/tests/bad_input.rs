use super::*;

#[test]
fn what_is_not_step_text_is_named() {
    assert_eq!(cause(" \n"), "it is empty");
    assert!(cause("solid cube\nfacet normal 0 0 1").starts_with("it is not a STEP file"));
    assert!(cause([0xff, 0, 0x80, 7]).starts_with("it is not a STEP file"));
    assert!(cause(b"PK\x03\x04").starts_with("it is a compressed archive"));
    let missing = read(&Default::default(), "no/such.step".as_ref()).unwrap_err();
    assert!(missing.message.starts_with("cannot read `no/such.step`: "));
}

#[test]
fn a_file_cut_anywhere_is_truncated() {
    for length in (20..BLOCK.len() - 2).step_by(499) {
        let line = BLOCK[..length].trim_end().lines().count();
        assert_eq!(
            cause(&BLOCK[..length]),
            format!("it is truncated: it ends at line {line} without `END-ISO-10303-21;`")
        );
    }
}

#[test]
fn a_syntax_error_has_its_line() {
    let deep = format!("#240=A({});#900=", "(".repeat(100_000));
    for broken in ["#240=(", "#240=?", "#239=", &deep] {
        let cause = cause(BLOCK.replace("#240=", broken));
        assert!(cause.starts_with("syntax error at line 247"), "{cause}");
    }
}

#[test]
fn a_model_without_a_solid_says_what_it_has() {
    let instead = |item: &str| cause(BLOCK.replace("MANIFOLD_SOLID_BREP('',#240)", item));
    let sheet = "SHELL_BASED_SURFACE_MODEL('',(#900));#900=CLOSED_SHELL('',(#33,#66))";
    assert!(instead(sheet).starts_with("it has only surfaces"));
    assert!(instead("FACETED_BREP('',#240)").starts_with("it has only a mesh"));
    assert!(instead("TESSELLATED_SOLID('',(),$)").starts_with("it has only a mesh"));
    assert_eq!(cause(file_of("")), "it has no solid");
}

#[test]
fn broken_geometry_names_the_part_and_the_record() {
    let with_face = |face: &str| {
        cause(BLOCK.replace("CLOSED_SHELL('',(", &format!("CLOSED_SHELL('',({face},")))
    };
    assert_eq!(
        with_face("#999"),
        "in part `annotated`, #240 at line 247 refers to #999, which is not in the file"
    );
    assert!(with_face("#241").ends_with("are circular or nested too deeply"));
    assert!(cause(BLOCK.replace("=PLANE(", "=FLAT(")).contains("the geometry is incomplete"));
}

#[test]
fn limits_are_stated() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((256 << 20) + 1).unwrap();
    let message = read(&Default::default(), file.path()).unwrap_err().message;
    assert!(message.ends_with("it is larger than the limit of 256 MiB"));

    let faces = (1000..101_000).map(|id| format!("#{id}=ADVANCED_FACE();"));
    assert_eq!(
        cause(block_and(&String::from_iter(faces))),
        "it has more than the limit of 100000 faces"
    );
}

#[test]
fn byte_order_marks_line_ends_and_latin_1_are_accepted() {
    let text = BLOCK
        .replace('\n', "\r\n")
        .replace("'annotated'", "'Gehäuse'");
    let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let marked = format!("\u{feff}{text}");
    let wide: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let escaped = text.replace('ä', r"\X2\00E4\X0\");
    for bytes in [latin, marked.into(), wide, escaped.into()] {
        assert_eq!(model(bytes).name, "Gehäuse");
    }
}
