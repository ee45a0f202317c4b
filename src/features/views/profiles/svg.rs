//! Draws the bars of a flame graph as an SVG image. It has no script, so that any viewer shows it.

use super::flame_graph::{Bar, BarKind};

// In pixels.
const WIDTH: f64 = 1200.0;
const MARGIN: f64 = 10.0;
const HEADER_HEIGHT: f64 = 56.0;
const ROW_HEIGHT: f64 = 18.0;
const CHARACTER_WIDTH: f64 = 7.3;

const LEGEND: [(BarKind, &str); 5] = [
    (BarKind::User, "your code"),
    (BarKind::Library, "Julia and packages"),
    (BarKind::Dispatch, "run-time dispatch"),
    (BarKind::Collection, "garbage collection"),
    (BarKind::Compilation, "compilation"),
];

pub fn draw(title: &str, bars: &[Bar]) -> String {
    let rows = bars.iter().map(|bar| bar.depth + 1).max().unwrap_or(0);
    let (width, height) = (WIDTH + 2.0 * MARGIN, HEADER_HEIGHT + ROW_HEIGHT * rows as f64 + MARGIN);
    let mut elements = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="monospace" font-size="12">"#
        ),
        format!("<title>{}</title>", escape(title)),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        format!(r#"<text x="{MARGIN}" y="20" font-size="14" font-weight="bold">{}</text>"#, escape(title)),
    ];
    let mut left = MARGIN;
    for (kind, name) in LEGEND {
        let width = CHARACTER_WIDTH * (name.len() + 2) as f64;
        elements.push(labelled_box(left, 30.0, width, kind, name));
        left += width + MARGIN;
    }
    elements.extend(bars.iter().map(draw_bar));
    elements.push("</svg>\n".to_owned());
    elements.join("\n")
}

fn draw_bar(bar: &Bar) -> String {
    let (left, top) = (MARGIN + WIDTH * bar.start, HEADER_HEIGHT + ROW_HEIGHT * bar.depth as f64);
    let shape = labelled_box(left, top, WIDTH * bar.share, bar.kind, &bar.label);
    let group = format!("<g><title>{}</title>{shape}</g>", escape(&bar.detail));
    match (&bar.uri, bar.line) {
        (Some(uri), Some(line)) if uri.scheme() == "file" => {
            format!(r#"<a href="{}#L{line}">{group}</a>"#, escape(uri.as_str()))
        }
        _ => group,
    }
}

fn labelled_box(left: f64, top: f64, width: f64, kind: BarKind, label: &str) -> String {
    let (height, fill) = (ROW_HEIGHT - 1.0, colour(kind));
    let shape = format!(
        r#"<rect x="{left:.1}" y="{top}" width="{width:.1}" height="{height}" fill="{fill}" stroke="white" stroke-width="0.5"/>"#
    );
    let room = (width / CHARACTER_WIDTH - 1.0) as usize;
    if room < 3 {
        return shape;
    }
    let mut text: String = label.chars().take(room).collect();
    if text.len() < label.len() {
        text.pop();
        text.push('…');
    }
    format!(r#"{shape}<text x="{:.1}" y="{}">{}</text>"#, left + 4.0, top + 13.0, escape(&text))
}

/// editors/vscode/flame/flame.css has the same colours.
fn colour(kind: BarKind) -> &'static str {
    match kind {
        BarKind::User => "#8ec6f0",
        BarKind::Library => "#d5d9de",
        BarKind::Dispatch => "#f29b8f",
        BarKind::Collection => "#f5ce6b",
        BarKind::Compilation => "#c9aeea",
    }
}

/// XML has no way to write most control characters, and a viewer refuses a file that has one.
fn escape(text: &str) -> String {
    let text =
        text.replace(|character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
