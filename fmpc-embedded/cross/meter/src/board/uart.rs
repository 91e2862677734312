//! UART 0, polled.

use core::convert::Infallible;

use embedded_io::{ErrorType, Read, Write};

use super::Register;

const DATA: Register = Register(0x4000_4000);
const STATE: Register = Register(0x4000_4004);
const CONTROL: Register = Register(0x4000_4008);
const DIVIDER: Register = Register(0x4000_4010);

const TRANSMIT: u32 = 1;
const RECEIVE: u32 = 2;

pub(crate) struct Uart(());

impl Uart {
    pub(crate) fn start() -> Self {
        DIVIDER.write(25_000_000 / 115_200);
        CONTROL.write(TRANSMIT | RECEIVE);
        // QEMU looks for waiting input only after the data register was read.
        DATA.read();
        Self(())
    }
}

impl ErrorType for Uart {
    type Error = Infallible;
}

impl Read for Uart {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Infallible> {
        let Some(first) = buffer.first_mut() else { return Ok(0) };
        while STATE.read() & RECEIVE == 0 {}
        [*first, ..] = DATA.read().to_le_bytes();
        Ok(1)
    }
}

impl Write for Uart {
    fn write(&mut self, bytes: &[u8]) -> Result<usize, Infallible> {
        for &byte in bytes {
            self.flush()?;
            DATA.write(byte.into());
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        while STATE.read() & TRANSMIT != 0 {}
        Ok(())
    }
}
