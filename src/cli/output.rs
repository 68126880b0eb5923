//! Where reports go.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anstream::{AutoStream, ColorChoice};
use clap::Args;
use flowgap::Error;
use flowgap::report::{Format, Style};
use tempfile::NamedTempFile;

use crate::{limits, progress};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputFlags {
    /// Write the result here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Report how long each stage took
    #[arg(long)]
    pub(crate) timings: bool,
}

impl OutputFlags {
    pub(crate) fn write(
        &self,
        format: Format,
        all: bool,
        report: impl FnOnce(&Style, &mut dyn Write) -> Result<(), Error>,
    ) -> Result<ExitCode, Error> {
        limits::start_writing();
        progress::show("writing");
        let mut style = Style::default();
        style.format = format;
        style.all = all;
        style.timings = self.timings;
        match self.output.as_ref().filter(|path| path.as_os_str() != "-") {
            Some(path) => {
                let result = replace_file(path, |out| report(&style, out));
                progress::clear();
                result?;
                let extension = path.extension().and_then(|own| own.to_str());
                if let (Format::Text, Some(name @ ("json" | "html" | "dot" | "sarif" | "csv"))) =
                    (format, extension)
                {
                    progress::to_standard_error(|_, out| {
                        Ok(writeln!(out, "warning: the .{name} file holds text: --format chooses the form")?)
                    });
                }
            }
            None => {
                style.color = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
                let mut out = BufWriter::new(UntilClosed(io::stdout().lock()));
                report(&style, &mut out)?;
                out.flush()?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// An error in the use of flags that clap cannot see.
pub(crate) fn usage(message: &str) -> Error {
    std::io::Error::new(std::io::ErrorKind::InvalidInput, message).into()
}

/// Refuses an output that would replace one of the inputs.
pub(crate) fn spare_inputs<'a>(
    output: Option<&Path>,
    mut inputs: impl Iterator<Item = &'a Path>,
) -> Result<(), Error> {
    let Some(target) = output.and_then(|path| path.canonicalize().ok()).filter(|path| path.is_file()) else {
        return Ok(());
    };
    if inputs.any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(usage(&format!("{} is an input, so it is not overwritten", target.display())));
    }
    Ok(())
}

fn naming(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| {
        let why = match error.kind() {
            io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
            other => other.to_string(),
        };
        io::Error::new(error.kind(), format!("cannot write {}: {why}", path.display()))
    }
}

/// A file whose errors name it.
struct Named<'a>(&'a File, &'a Path);

impl Write for Named<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(naming(self.1))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A whole new file, written beside the one it is to replace.
struct Draft(Option<(NamedTempFile, PathBuf)>);

impl Draft {
    fn new<T>(
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
    ) -> Result<(Self, T), Error> {
        let named = naming(path);
        let fill = |file: &File| -> Result<T, Error> {
            let mut out = BufWriter::new(Named(file, path));
            let result = write(&mut out)?;
            out.flush()?;
            Ok(result)
        };
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let old = target.metadata().ok();
        // A device or a pipe must not be replaced by a file.
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fill(&File::create(&target).map_err(&named)?).map(|result| (Self(None), result));
        }
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let draft =
            tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft)).map_err(&named)?;
        let result = fill(draft.as_file())?;
        // Some file systems report a full disk only now.
        draft.as_file().sync_data().map_err(&named)?;
        if let Some(old) = old {
            draft.as_file().set_permissions(old.permissions()).map_err(&named)?;
        }
        Ok((Self(Some((draft, target))), result))
    }

    fn commit(self) -> Result<(), Error> {
        let Some((draft, target)) = self.0 else { return Ok(()) };
        draft.persist(&target).map_err(|failure| naming(&target)(failure.error))?;
        Ok(())
    }
}

/// A failure leaves the old file whole.
pub(crate) fn replace_file<T>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
) -> Result<T, Error> {
    let (draft, result) = Draft::new(path, write)?;
    draft.commit().map(|()| result)
}

/// Replaces no file of the folder until all are written.
pub(crate) fn replace_files(folder: &Path, files: &[(String, String)]) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(naming(folder))?;
    let draft = |(name, content): &(String, String)| {
        Draft::new(&folder.join(name), |out| Ok(out.write_all(content.as_bytes())?))
    };
    files
        .iter()
        .map(draft)
        .collect::<Result<Vec<_>, _>>()?
        .into_iter()
        .try_for_each(|(draft, ())| draft.commit())
}

/// Drops what is written after the reader has gone, so that `| head` ends quietly.
struct UntilClosed<W>(W);

fn unless_closed<T>(result: io::Result<T>, otherwise: T) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(otherwise),
        other => other,
    }
}

impl<W: Write> Write for UntilClosed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        progress::clear();
        unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush(), ())
    }
}
