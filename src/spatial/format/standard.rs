//! Recognising the built-in layouts in a layout of any origin.

use super::{Channel, Layout, Role, builtin};

impl Layout {
    /// The layout that a file's labels describe: a built-in one in that order, if there is one.
    pub fn from_roles(roles: &[Role]) -> Option<Self> {
        if let Some(standard) = Self::standard_with_roles(roles) {
            return Some(standard);
        }
        let roles = Role::settle_surrounds(roles);
        let labels: Vec<_> = roles.iter().map(|role| role.label()).collect();
        let channels = roles.iter().map(|role| Channel::at(role.label(), role.angles_deg()));
        Self::new(&labels.join("+"), channels.collect()).ok()
    }

    /// The built-in layout that has just these roles, in their order.
    pub fn standard_with_roles(roles: &[Role]) -> Option<Self> {
        Self::regular_with_roles(roles).or_else(|| Self::standard_with_wides(roles))
    }

    /// The same, where the screen pair stands for the wides.
    pub fn standard_with_wides(roles: &[Role]) -> Option<Self> {
        Self::regular_with_roles(&roles.iter().map(|role| role.widened()).collect::<Vec<_>>())
    }

    fn regular_with_roles(roles: &[Role]) -> Option<Self> {
        let roles = Role::settle_surrounds(roles);
        builtin::regular().find_map(|layout| layout.in_role_order(&roles))
    }

    /// The roles of the channels, if the angles are those of a regular built-in layout.
    pub fn standard_roles(&self) -> Option<Vec<Role>> {
        builtin::regular()
            .find_map(|standard| standard.reordered(&self.places_in(standard)?).labelled_roles())
    }

    /// The roles that the angles imply, or else the labels.
    pub fn roles(&self) -> Option<Vec<Role>> {
        self.standard_roles().or_else(|| self.labelled_roles())
    }

    /// The same system at the nominal angles of its other name, such as 4+7+0 for 7.1.4.
    pub fn under_other_name(&self) -> Option<Self> {
        let mut pairs = builtin::SAME_SYSTEMS.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        pairs.find_map(|(own, other)| self.moved(builtin::find(own)?, builtin::find(other)?))
    }

    /// If this layout has the speakers of `system`, the same with each moved to its place in `twin`.
    fn moved(&self, system: &Self, twin: &Self) -> Option<Self> {
        if self.speakers().len() != system.speakers().len() {
            return None;
        }
        let twin = twin.in_role_order(&system.labelled_roles()?)?;
        let mut moved = self.clone();
        for channel in moved.channels.iter_mut().filter(|channel| channel.direction().is_some()) {
            let place = system.channels.iter().position(|other| other.is_same_feed(channel))?;
            channel.feed = twin.channels[place].feed;
        }
        Some(moved)
    }
}
