"""USB devices for tests: a pyusb backend, and the sysfs tree that the kernel would show for it."""

import errno
import time
from types import SimpleNamespace

import usb.backend
import usb.core

PRINTER, VENDOR, STORAGE = 0x07, 0xFF, 0x08
ESC_POS_ID = "MFG:EPSON;CMD:ESC/POS;MDL:TM-T88V;CLS:PRINTER;"


class Descriptor(SimpleNamespace):
    def __getattr__(self, name):
        return 0


def interface(kind=PRINTER, protocol=2, endpoints=(0x01, 0x82), number=0, setting=0):
    return Descriptor(
        bInterfaceNumber=number,
        bAlternateSetting=setting,
        bInterfaceClass=kind,
        bInterfaceProtocol=protocol,
        bNumEndpoints=len(endpoints),
        endpoints=endpoints,
    )


class Unit:
    def __init__(self, port, ids, interfaces, driver, device_id, configuration):
        self.port, self.ids, self.interfaces = port, ids, interfaces
        self.driver, self.configuration = driver, configuration
        self.id_reply = (len(device_id) + 2).to_bytes(2, "big") + device_id.encode()
        self.calls = []  # All that could disturb a printer.
        self.received = bytearray()
        self.room = float("inf")  # How many bytes it takes in all.
        self.replies = []
        self.reads = 0
        self.empty_packets = False
        self.error = 0  # With which every transfer fails.
        self.permitted = True
        self.handles = 0


def failure(code):
    return usb.core.USBError(errno.errorcode[code], errno=code)


def timeout(milliseconds):
    time.sleep(milliseconds / 1000)
    return usb.core.USBTimeoutError("timed out", errno=errno.ETIMEDOUT)


class Bus(usb.backend.IBackend):
    def __init__(self, root):
        super().__init__()
        self.root = root
        self.units = []

    def plug(self, port="1-2", ids="04b8:0e15", serial="", interfaces=None, **more):
        facts = {"driver": "usblp", "device_id": ESC_POS_ID, "configuration": 1} | more
        unit = Unit(port, ids, interfaces or [interface()], **facts)
        vendor, product = ids.split(":")
        files = {"idVendor": vendor, "idProduct": product, "serial": serial}
        files |= {"manufacturer": "Maker", "product": "Product", "devnum": len(self.units) + 2}
        self.write(f"bus/usb/devices/{port}", bConfigurationValue=unit.configuration or "", **files)
        for each in unit.interfaces:
            name = f"bus/usb/devices/{port}:1.{each.bInterfaceNumber}"
            self.write(name, bInterfaceClass=f"{each.bInterfaceClass:02x}")
        if unit.driver:
            (self.root / name / "driver").symlink_to(f"../../drivers/{unit.driver}")
        if unit.driver == "usblp":
            self.write(name, ieee1284_id=facts["device_id"])
            self.write(f"{name}/usbmisc/lp9{len(self.units)}")
        self.units.append(unit)
        return unit

    def write(self, folder, **files):
        (self.root / folder).mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (self.root / folder / name).write_text(f"{text}\n")

    def enumerate_devices(self):
        return list(self.units)

    def get_device_descriptor(self, unit):
        address = self.units.index(unit) + 2
        return Descriptor(bNumConfigurations=1, bus=int(unit.port[0]), address=address)

    def get_configuration_descriptor(self, unit, index):
        count = len({each.bInterfaceNumber for each in unit.interfaces})
        return Descriptor(bConfigurationValue=1, bNumInterfaces=count)

    def get_interface_descriptor(self, unit, number, setting, configuration):
        return [each for each in unit.interfaces if each.bInterfaceNumber == number][setting]

    def get_endpoint_descriptor(self, unit, index, *place):
        address = self.get_interface_descriptor(unit, *place).endpoints[index]
        return Descriptor(bEndpointAddress=address, bmAttributes=2, wMaxPacketSize=64)

    def open_device(self, unit):
        if not unit.permitted:
            raise failure(errno.EACCES)
        unit.handles += 1
        return unit

    def close_device(self, unit):
        unit.handles -= 1

    def get_configuration(self, unit):
        return unit.configuration

    def set_configuration(self, unit, value):
        unit.calls.append("configure")
        unit.configuration, unit.driver = value, "usblp"

    def set_interface_altsetting(self, unit, number, setting):
        unit.calls.append(f"setting {setting}")

    def claim_interface(self, unit, number):
        if unit.driver:
            raise failure(errno.EBUSY)
        unit.driver = "usbfs"

    def release_interface(self, unit, number):
        unit.driver = ""

    def is_kernel_driver_active(self, unit, number):
        return unit.driver not in ("", "usbfs")

    def detach_kernel_driver(self, unit, number):
        unit.calls.append("detach")
        unit.driver = ""

    def attach_kernel_driver(self, unit, number):
        if unit.driver:
            raise failure(errno.EBUSY)
        if any(each.bInterfaceClass == PRINTER for each in unit.interfaces):
            unit.driver = "usblp"

    def clear_halt(self, unit, endpoint):
        unit.calls.append("clear halt")

    def reset_device(self, unit):
        unit.calls.append("reset")

    def ctrl_transfer(self, unit, kind, request, value, index, buffer, milliseconds):
        assert (kind, request) == (0xA1, 0)
        unit.calls.append("ask id")
        memoryview(buffer)[: len(unit.id_reply)] = unit.id_reply
        return len(unit.id_reply)

    def bulk_write(self, unit, endpoint, number, data, milliseconds):
        if unit.error:
            raise failure(unit.error)
        count = min(len(data), unit.room - len(unit.received))
        unit.received += data[:count]
        unit.out_endpoint = endpoint
        if not count:
            raise timeout(milliseconds)
        return count

    def bulk_read(self, unit, endpoint, number, buffer, milliseconds):
        unit.reads += 1
        if unit.error:
            raise failure(unit.error)
        if not unit.replies and not unit.empty_packets:
            raise timeout(milliseconds)
        reply = unit.replies.pop(0) if unit.replies else b""
        memoryview(buffer)[: len(reply)] = reply
        return len(reply)
