/** Replaced by the build, from package.json. */
declare const PACKAGE_VERSION: string;

export const version: string = PACKAGE_VERSION;
