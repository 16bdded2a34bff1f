/** Inserts a row of `values` for each `i` from `first` to `last`, inside the database. */
export const insertSeries = (into, values, last, first = 1) =>
  `with recursive series (i) as (select ${first} union all select i + 1 from series where i < ${last})
  insert into ${into} select ${values} from series`
