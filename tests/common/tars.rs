//! Tars that are put together in memory.

use tar::{Builder, EntryType, Header};

/// A tar of regular files, with long names in GNU's way. A content that begins with `=>` makes a hard link.
pub fn tar_of(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut builder = Builder::new(Vec::new());
    for ((name, content), number) in files.iter().zip(0..) {
        let (mut header, name) = (Header::new_gnu(), name.as_ref());
        header.set_mode(0o644);
        header.set_mtime(1_700_000_000 + number % 3);
        header.set_size(0);
        if let Some(target) = content.as_ref().strip_prefix(b"=>") {
            header.set_entry_type(EntryType::Link);
            builder.append_link(&mut header, name, str::from_utf8(target).unwrap()).unwrap();
        } else {
            header.set_size(content.as_ref().len() as u64);
            builder.append_data(&mut header, name, content.as_ref()).unwrap();
        }
    }
    builder.into_inner().unwrap()
}

/// `count` short texts in ten folders.
pub fn many_files(count: usize) -> Vec<(String, Vec<u8>)> {
    let text = super::text(1, 10_000);
    let file = |number: usize| {
        (
            format!("d{}/file-{number}", number * 10 / count),
            text[number % 5000..][..number * 37 % 900].to_vec(),
        )
    };
    (0..count).map(file).collect()
}
