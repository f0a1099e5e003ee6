//! Drives a grid solver from its start to its end.

use std::{ops::ControlFlow, path::Path};

use adi::{Event, Stop};

use super::{
    blame::blame,
    case::GridCase,
    recorder::Recorder,
    results::{Meter, Reading, Sharpness},
    saved::{self, Saved},
    simulation::{Error, Simulation, Start},
};
use crate::{
    diagnostic::Mistake,
    digits::{brief, grid_size},
    output::{Folder, Measure, Progress, Report, Steps},
    schema::Case,
};

/// On a grid with fewer nodes, threads cost more than they save.
const NODES_FOR_THREADS: usize = 30_000;
/// No solver needs fewer arrays than this for each field.
const ARRAYS_PER_FIELD: usize = 4;

/// Sees the start and every step, and says whether to go on.
type Observer<'a> = dyn FnMut(&dyn Simulation, &[Event]) -> ControlFlow<()> + 'a;

/// The end of a run at one level of refinement.
#[derive(serde::Serialize)]
pub(crate) struct Level {
    pub(crate) intervals: Vec<usize>,
    pub(crate) steps: Steps,
    #[serde(skip)]
    pub(crate) readings: Vec<(String, Reading)>,
}

/// Where a run's files go, and where it comes from.
pub(crate) struct Storage<'a> {
    /// Called once the input has proved sound, since a mistake leaves nothing behind.
    pub(crate) open_folder: &'a dyn Fn() -> Result<Option<Folder>, Mistake>,
    pub(crate) save_state: bool,
    pub(crate) resume: Option<&'a Path>,
}

impl GridCase {
    /// Sets the solver up at a level of refinement and takes a step, which tries every formula.
    pub(crate) fn check(&self, case: &Case<'_>, level: i32) -> Result<(), Mistake> {
        match self
            .start(case, level, None)?
            .advance(self.horizon(), &mut [])
        {
            Err(error) if error.is_about_input() => Err(blame(case.root, &error)),
            _ => Ok(()),
        }
    }

    fn horizon(&self) -> f64 {
        self.end_time.unwrap_or(f64::INFINITY)
    }

    pub(crate) fn solve_at(&self, case: &Case<'_>, level: i32) -> Result<Level, Mistake> {
        let mut simulation = self.start(case, level, None)?;
        let intervals = self.axes.intervals_at(level)?;
        let meter = meter_of(&*simulation, Sharpness::Cubic);
        let mut events = self.thresholds.events(&meter, &[]);
        self.drive(&mut *simulation, &mut events, &intervals, &mut |_, _| {
            ControlFlow::Continue(())
        })
        .map_err(|error| blame(case.root, &error))?;
        Ok(Level {
            intervals,
            steps: simulation.steps(),
            readings: self.readings(&*simulation, &meter, &events),
        })
    }

    pub(crate) fn run(
        &self,
        case: &Case<'_>,
        storage: &Storage<'_>,
    ) -> Result<(Report, Option<Folder>), Mistake> {
        let resume = storage.resume;
        let saved = resume
            .map(|path| Saved::read(path, case.model, &self.presentation.fields))
            .transpose()?;
        if saved.is_none() {
            self.check(case, 0)?;
        }
        let mut simulation = self.start(case, 0, resume.zip(saved.as_ref()))?;
        let start = simulation.now();
        let meter = meter_of(&*simulation, Sharpness::Linear);
        let mut events = self
            .thresholds
            .events(&meter, saved.as_ref().map_or(&[], |saved| &saved.events));
        let (history, frames) = match saved {
            Some(saved) => (saved.history, saved.frames),
            None => (Default::default(), Some(Vec::new())),
        };
        let grid = simulation.fields()[0].grid();
        let mut recorder = (storage.open_folder)()?.map(|folder| {
            Recorder::new(self, folder, (grid, meter.clone()), start, history, frames)
        });
        let save = |recorder: &mut Recorder<'_>, simulation: &dyn Simulation, events: &[Event]| {
            if storage.save_state {
                saved::write(
                    recorder,
                    case.model,
                    &self.presentation.fields,
                    simulation,
                    &self.thresholds.occurrences(events),
                );
            }
        };

        let mut pending = self
            .output_times
            .iter()
            .enumerate()
            .skip_while(|&(_, &time)| time < start)
            .peekable();
        let outcome = self.drive(
            &mut *simulation,
            &mut events,
            &self.axes.intervals,
            &mut |simulation, events| {
                let Some(recorder) = &mut recorder else {
                    return ControlFlow::Continue(());
                };
                let time = simulation.now();
                let fields = simulation.fields();
                recorder.step(simulation.steps().accepted, time, fields);
                while let Some((index, _)) = pending.next_if(|&(_, &wanted)| wanted <= time) {
                    recorder.snapshot(index, time, fields);
                    save(recorder, simulation, events);
                }
                if recorder.folder.has_failed() {
                    return ControlFlow::Break(());
                }
                ControlFlow::Continue(())
            },
        );
        if let Some(recorder) = &mut recorder {
            let extinction = simulation
                .extinction_time()
                .map(|time| ("extinction", time));
            let marks: Vec<_> = self
                .thresholds
                .event_times(&events)
                .chain(extinction)
                .collect();
            recorder.finish(simulation.now(), simulation.fields(), &marks);
            save(recorder, &*simulation, &events);
        }

        let mut report = Report::new(case);
        let result = |(name, reading): (String, Reading)| {
            (name, Measure::new(reading.value, None, reading.unit))
        };
        report.results = self
            .readings(&*simulation, &meter, &events)
            .into_iter()
            .map(result)
            .collect();
        report.time = simulation.now();
        report.intervals = Some(self.axes.intervals.clone());
        report.steps = simulation.steps();
        report.failure = match outcome {
            Ok(Stop::Observer) => Some(Mistake::new(
                "the run was stopped, because its output cannot be written",
            )),
            Ok(_) => None,
            Err(error) => Some(blame(case.root, &error)),
        };
        Ok((report, recorder.map(|recorder| recorder.folder)))
    }

    fn start(
        &self,
        case: &Case<'_>,
        level: i32,
        resume: Option<(&Path, &Saved)>,
    ) -> Result<Box<dyn Simulation>, Mistake> {
        let grid = self.axes.grid(level)?;
        // Sampling the initial fields of a grid that cannot be solved would take long.
        grid.check_memory(ARRAYS_PER_FIELD * self.presentation.fields.len())
            .map_err(|error| blame(case.root, &error.into()))?;
        let start = Start {
            grid: &grid,
            time: self.start_time,
            control: self
                .stepping
                .control(level)
                .with_breakpoints(self.breakpoints.iter().copied()),
            parallel: grid.node_count() >= NODES_FOR_THREADS && rayon::current_num_threads() > 1,
            saved: resume.map(|(_, saved)| &saved.state),
        };
        let simulation = self
            .equations
            .start(start)
            .map_err(|error| match (resume, &error) {
                (Some((path, _)), Error::State(_)) => saved::refusal(path, error),
                (Some((path, _)), _) if error.of_adi() == Some(&adi::Error::GridMismatch) => {
                    saved::refusal(path, "it is on another grid")
                }
                _ => blame(case.root, &error),
            })?;
        if let Some((path, _)) = resume
            && self.horizon() < simulation.now()
        {
            return Err(saved::refusal(
                path,
                format!("it is at t = {}, after `end_time`", brief(simulation.now())),
            ));
        }
        match self
            .probes
            .iter()
            .find(|&&(_, point)| simulation.fields()[0].interpolate(point).is_none())
        {
            Some((probe, _)) => Err(probe.mistake("lies outside the grid")),
            None => Ok(simulation),
        }
    }

    fn drive(
        &self,
        simulation: &mut dyn Simulation,
        events: &mut [Event],
        intervals: &[usize],
        observer: &mut Observer<'_>,
    ) -> Result<Stop, Error> {
        let mut progress = Progress::new(self.start_time, self.end_time);
        let mut stop = if simulation.extinction_time().is_some() {
            Stop::Extinction
        } else if self.thresholds.has_stopped(events) {
            Stop::Event
        } else {
            Stop::Step
        };
        loop {
            let flow = observer(simulation, events);
            if stop != Stop::Step {
                return Ok(stop);
            }
            if flow.is_break() {
                return Ok(Stop::Observer);
            }
            stop = simulation.advance(self.horizon(), events)?;
            progress.show(simulation.now(), || {
                format!(
                    "step {} on {}",
                    simulation.steps().accepted,
                    grid_size(intervals)
                )
            });
        }
    }

    fn readings(
        &self,
        simulation: &dyn Simulation,
        meter: &Meter,
        events: &[Event],
    ) -> Vec<(String, Reading)> {
        let gauges = self.presentation.gauges.iter();
        let states =
            gauges.map(|gauge| (gauge.name.clone(), meter.read(gauge, simulation.fields())));
        let extinction = simulation
            .extinction_time()
            .map(|time| ("extinction_time".into(), time));
        let times = self
            .thresholds
            .event_times(events)
            .map(|(name, time)| (format!("time.{name}"), time));
        let times = extinction.into_iter().chain(times);
        states
            .chain(times.map(|(name, time)| (name, Reading::of_time(time))))
            .collect()
    }
}

fn meter_of(simulation: &dyn Simulation, sharpness: Sharpness) -> Meter {
    let integrals = (0..simulation.fields().len()).map(|field| simulation.integral(field));
    Meter::new(integrals.collect(), sharpness)
}
