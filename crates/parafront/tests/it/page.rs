//! `index.html`.

use super::*;

const HOSTILE: &str =
    "</title></pre><script>document.title = 1</script><img src=x onerror=alert(1)>";

/// A plate that cools, with markup wherever a user can write.
fn plate() -> Desk {
    let desk = Desk::with(format!(
        "model = 'diffusion'
title = '{HOSTILE}'
end_time = 0.1
tolerance = 1e-2
grid = {{ x = [0, 1], y = [0, 1], intervals = 8 }}
equation.initial = 'sin(pi*x)*sin(pi*y)'
boundary.all.value = {{ file = 'side.csv' }}
output = {{ every = 0.001, probes = {{ '<b>\"' = [0.5, 0.5] }} }}
"
    ));
    desk.write("side.csv", "time,<i>side</i> (ticks)\n0,0\n1,0\n");
    desk.solve("--out out --set tolerance=1e-3");
    desk
}

#[test]
fn the_page_holds_the_run_and_keeps_text_as_text() {
    let page = plate().read("out/index.html");
    for phrase in [
        "u.at.&lt;b&gt;&quot;",
        "`ticks` is not a known unit",
        "is read from side.csv",
        "sin(pi*x)*sin(pi*y)",
        "tolerance=1e-3",
        "u-mass.svg",
    ] {
        assert!(page.contains(phrase), "no {phrase}");
    }
    assert_eq!(page.matches("<script").count(), 1);
    assert!(!page.contains("<b>") && !page.contains("<i>") && !page.contains("href"));
    assert_eq!(
        page.matches(" src=\"").count(),
        page.matches(" src=\"data:").count()
    );
}

#[test]
fn a_failed_run_and_a_study_have_pages_too() {
    let desk = Desk::with(ROD);
    desk.parafront("run case.toml --out out --set solver.max_steps=3")
        .says(1, &["max_steps"]);
    assert!(
        desk.read("out/index.html")
            .contains("<pre class=\"failure\">error: the limit of 3 steps")
    );
    desk.parafront("converge case.toml --out out --set tolerance=1e-4")
        .succeeded();
    let page = desk.read("out/index.html");
    assert!(page.contains("convergence.svg") && !page.contains("class=\"failure\""));
}

#[test]
fn the_three_planes_of_a_box_share_one_slider() {
    let desk = Desk::with(ROD);
    desk.solve("--out out --set tolerance=1e-2 --set grid={x=[0,1],y=[0,1],z=[0,1],intervals=4}");
    let page = desk.read("out/index.html");
    assert_eq!(page.matches("<input").count(), 1);
    assert_eq!(page.matches("<img alt=\"u at t = 0.1 s\"").count(), 3);
}

#[test]
fn long_times_are_shown_in_days_unless_they_may_have_no_dimension() {
    let desk = Desk::with(ROD.replace("0.1", "864000"));
    let slow = "--out out --set tolerance=1e-2 --set equation.diffusivity=1e-7";
    desk.solve(slow);
    assert!(desk.read("out/u-profiles.svg").contains("t = 864000 s"));
    desk.solve(&format!("{slow} --set end_time=10d"));
    assert!(desk.read("out/u-profiles.svg").contains("t = 10 days"));
    assert!(desk.read("out/u-mass.svg").contains("time (days)"));
    assert_eq!(desk.rows("out/history.csv").last().unwrap()[0], 864_000.0);

    let desk = Desk::with(reference("ablation-unit"));
    desk.solve("--out out --set tolerance=1e-3 --set surface.flux=0.001 --set end_time=1e6");
    let page = desk.read("out/index.html");
    // The onset is at π/(4q²), and the surface then stays at 2 K.
    assert!(page.contains("<td>9.09") && page.contains(" days</td>"));
    assert!(page.contains("<td>-271.1 °C</td>") || page.contains("<td>-271.2 °C</td>"));
}

/// Chromium refuses to start as root with its sandbox on.
fn sandbox_flag(desk: &Desk) -> Option<&'static str> {
    #[cfg(unix)]
    let is_root = std::os::unix::fs::MetadataExt::uid(&fs::metadata(desk.path("")).unwrap()) == 0;
    #[cfg(not(unix))]
    let is_root = false;
    is_root.then_some("--no-sandbox")
}

/// Moves the slider through every frame, and leaves what it saw in the page as JSON.
const DRIVER: &str = r#"<script>
addEventListener("load", () => {
  const slider = document.querySelector("input");
  const frames = [];
  for (let index = 0; index <= slider.max; index++) {
    slider.value = index;
    slider.dispatchEvent(new Event("input"));
    const shown = [...document.querySelectorAll(".frames img")].filter((image) => image.offsetWidth > 0);
    const svg = new DOMParser().parseFromString(atob(shown[0].src.split(",")[1]), "image/svg+xml");
    const labels = [...svg.querySelectorAll("text")].map((text) => text.textContent.trim());
    frames.push({ shown: shown.length, time: document.querySelector("output").textContent, labels: labels.slice(1).join() });
  }
  const seen = { frames, title: document.title, broken: [...document.images].filter((image) => !image.naturalWidth).length, case: document.getElementById("case").textContent };
  document.body.textContent = "SEEN" + encodeURIComponent(JSON.stringify(seen)) + "SEEN";
});
</script>"#;

#[test]
#[ignore = "needs chromium"]
fn a_browser_shows_each_frame_on_one_colour_scale() {
    let desk = plate();
    // Alone in its folder, as when it is sent to someone.
    desk.write("driven.html", desk.read("out/index.html") + DRIVER);
    fs::remove_dir_all(desk.path("out")).unwrap();
    let output = Command::new("chromium")
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--dump-dom",
        ])
        .args(sandbox_flag(&desk))
        .arg(format!(
            "--user-data-dir={}",
            desk.path("profile").display()
        ))
        .arg(desk.path("driven.html"))
        .output()
        .expect("chromium should be installed");
    let dom = String::from_utf8(output.stdout).unwrap();
    let mut escapes = dom.split("SEEN").nth(1).expect(&dom).split('%');
    let mut json = Vec::from(escapes.next().unwrap());
    for escape in escapes {
        json.push(u8::from_str_radix(&escape[..2], 16).unwrap());
        json.extend(escape[2..].bytes());
    }
    let seen: Value = serde_json::from_slice(&json).unwrap();
    assert_eq!(seen["title"], HOSTILE);
    assert_eq!(seen["case"], desk.read("case.toml"));
    assert_eq!(seen["broken"], 0);
    let frames = seen["frames"].as_array().unwrap();
    assert!((17..=33).contains(&frames.len()), "{}", frames.len());
    assert_eq!(
        [&frames[0]["time"], &frames[frames.len() - 1]["time"]],
        ["t = 0 s", "t = 0.1 s"]
    );
    for frame in frames {
        assert_eq!(frame["shown"], 1);
        assert_eq!(frame["labels"], frames[0]["labels"]);
    }
}
