//! Runs the shell blocks of the guides, word for word but for the ports.

use crate::support::{Page, Port, Shell};

fn follow(section: &Page) {
    let ports = [(); 2].map(|()| Port::reserve());
    let on_own_ports = |language| {
        let [one, two] = ports.each_ref().map(|port| port.address.to_string());
        let text: String = section.blocks(language).collect();
        text.replace("127.0.0.1:7401", &one).replace("127.0.0.1:7402", &two)
    };
    let printed = Shell::new().run(&on_own_ports("sh")).ok();

    let (shown, mut lines) = (on_own_ports("text"), printed.lines());
    assert!(shown.lines().count() > 1);
    for line in shown.lines() {
        assert!(lines.any(|printed| printed == line), "`{line}` is not in\n{printed}");
    }
}

#[test]
fn the_tutorial_works_as_written() {
    follow(&Page::at("docs/tutorial.md"));
}

#[test]
fn the_trial_works_as_written() {
    follow(&Page::at("docs/deploy.md").section("A trial"));
}

#[test]
fn the_real_set_up_works_as_written() {
    follow(&Page::at("docs/deploy.md").section("The real set-up"));
}

#[test]
fn the_deployment_without_a_dealer_works_as_written() {
    follow(&Page::at("docs/dealerless.md").section("Across machines"));
}

#[test]
fn the_amendment_works_as_written() {
    follow(&Page::at("docs/lifetime.md").section("Changing who takes part"));
}
