// A browser has no folders.
export const networksOfRuns = (): Promise<undefined> => Promise.resolve(undefined);
export const storeRatings = networksOfRuns;
