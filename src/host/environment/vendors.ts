/** A DDS that the plugin has been run on. */
export interface Vendor {
  name: string;
  /** The value of `RMW_IMPLEMENTATION` that chooses it. */
  rmw: string;
  /** Its ids begin with its number in the RTPS standard. Cyclone 0.7 reverses their first four bytes. */
  gidMarks: [at: number, bytes: string][];
  /** `Dds` in native/ros.h. */
  nativeId: number;
}

export const FAST_DDS: Vendor = { name: 'Fast DDS', rmw: 'rmw_fastrtps_cpp', gidMarks: [[0, '\x01\x0f']], nativeId: 1 };
export const CYCLONE: Vendor = {
  name: 'Cyclone DDS',
  rmw: 'rmw_cyclonedds_cpp',
  gidMarks: [
    [0, '\x01\x10'],
    [2, '\x10\x01'],
  ],
  nativeId: 2,
};
const VENDORS = [FAST_DDS, CYCLONE];
/** Fast DDS announces itself every three seconds. */
export const FAST_DDS_ANNOUNCEMENT_MS = 3600;

export function vendorOfRmw(rmw: string): Vendor | undefined {
  return VENDORS.find((vendor): boolean => vendor.rmw === rmw.replace('_dynamic', ''));
}

/** The vendor of an endpoint, if it is known not to be ours. Topics cross between the two, and calls do not. */
export function otherVendorOf(gid: string, own: Vendor | undefined): Vendor | undefined {
  const fits = ({ gidMarks }: Vendor): boolean => gidMarks.some(([at, bytes]): boolean => gid.startsWith(bytes, at));
  return own && !fits(own) ? VENDORS.find(fits) : undefined;
}
